# Alone, this is the whole service in one container; compose.yaml splits it up. From the checkout's root:
#   docker build -f docker/Dockerfile -t crossfix .
#   docker run --init -p 127.0.0.1:8000:8000 -v crossfix:/data crossfix
FROM python:3.11-slim

COPY requirements.txt /source/
RUN pip install --no-cache-dir -r /source/requirements.txt
COPY pyproject.toml README.md /source/
COPY backend /source/backend
COPY frontend /source/frontend
RUN pip install --no-cache-dir --no-deps /source \
    && useradd --uid 10001 --user-group --create-home crossfix \
    && install -d -o crossfix -g crossfix -m 700 /data /data/files

USER crossfix
ENV CROSSFIX_HOME=/data
WORKDIR /data
VOLUME /data
EXPOSE 8000
HEALTHCHECK --start-period=60s CMD ["python", "-c", "import urllib.request as u; u.urlopen('http://127.0.0.1:8000/healthz')"]
CMD ["crossfix", "serve", "--host", "0.0.0.0"]
