// Follows a job, and shows its report when it ends.
const job = document.getElementById("job");
const stage = job.querySelector("h2");

async function look(pause) {
  try {
    const response = await fetch(job.dataset.address);
    if (response.status >= 500) throw new Error(response.statusText);
    const analysis = await response.json();
    if (!["queued", "running"].includes(analysis.status)) return location.reload();
    stage.textContent = analysis.stage || "Waiting for a worker";
    job.querySelector("progress").value = analysis.progress;
  } catch {
    stage.textContent = "The server does not answer; still trying";
  }
  setTimeout(look, pause, Math.min(pause * 1.2, 2000));
}

look(250);
