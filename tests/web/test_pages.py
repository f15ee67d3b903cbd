import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from crossfix.analyses.registry import KINDS
from crossfix.archive.members import invite_first_administrator
from crossfix.archive.models import Analysis, Member
from tests.support.logs import still_pair


@pytest.mark.parametrize("address", ["/", "/new/", "/new/track/example/", "/analyses/1/", "/analyses/1/delete/"])
def test_a_stranger_is_sent_to_sign_in(lab, address):
    assert lab.browser("stranger").post(address).url.startswith("/login/")


def test_the_first_link_makes_one_administrator_once(db):
    old, secret = invite_first_administrator(), invite_first_administrator()
    form = {"username": "chief", "password1": "long-line-9", "password2": "long-line-9"}
    assert Client().post(f"/join/{old}/", form).status_code == 404
    assert Client().post(f"/join/{secret}/", form).status_code == 302
    assert Client().post(f"/join/{secret}/", form | {"username": "other"}).status_code == 404
    assert list(Member.objects.values_list("username", "is_superuser")) == [("chief", True)]
    assert invite_first_administrator() is None


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_the_form_has_a_field_for_every_parameter(lab, kind):
    page = lab.browser().get(f"/new/{kind.name}/").text
    assert all(f'name="{name}"' in page for name in kind.parameters.model_fields)


def test_the_form_works_without_scripts_and_keeps_what_was_typed(lab):
    def send(window):
        files = [SimpleUploadedFile(name, b"x") for name in "ab"]
        return lab.browser().post("/new/distance/", {"window_s": window, "time_zone": "jst", "files": files})

    refused = send("soon")
    assert (refused.status_code, 'value="jst"' in refused.text, "valid number" in refused.text) == (400, True, True)
    assert send("60").status_code == 302
    parameters = Analysis.objects.get().parameters
    assert (parameters["window_s"], parameters["time_zone"], parameters["same_satellites"]) == (60, "JST", False)


def test_users_text_stays_text(lab):
    markup = "<img src=x onerror=alert(1)>"
    logs = still_pair(120)
    done, failed = (lab.finished({markup: content, "b": logs[1]}, title=markup) for content in (logs[0], b""))
    for address in (
        "/",
        f"/?search={markup}",
        f"/analyses/{done.pk}/",
        f"/analyses/{failed.pk}/",
        f"/api/v1/analyses/{done.pk}/report/",
    ):
        response = lab.browser().get(address)
        page = response.getvalue().decode()
        assert (markup in page, "&lt;img src=x" in page) == (False, True)
        assert "unsafe-eval" not in response["Content-Security-Policy"]


def test_only_the_owner_hides_or_deletes(lab):
    address = f"/analyses/{lab.queued().pk}/"
    colleague, owner = lab.browser("colleague"), lab.browser()
    assert [colleague.post(address + action).status_code for action in ("delete/", "privacy/")] == [403, 403]
    owner.post(address + "privacy/", {"private": "true"})
    assert (colleague.get(address).status_code, owner.get(address).status_code) == (404, 200)
    owner.post(address + "delete/")
    assert owner.get(address).status_code == 404


def test_health_is_open_and_needs_a_broker_and_a_worker(lab):
    response = lab.browser("stranger").get("/healthz")
    assert (response.status_code, response.json()) == (503, {"database": True, "broker": False, "worker": False})


def test_an_unknown_host_and_a_stale_form_are_told_what_to_do(db):
    unknown, stale = Client().get("/", headers={"Host": "ship-pc"}), Client(enforce_csrf_checks=True).post("/login/")
    assert (unknown.status_code, "CROSSFIX_ALLOWED_HOSTS" in unknown.text) == (400, True)
    assert (stale.status_code, "reload the page" in stale.text) == (403, True)
