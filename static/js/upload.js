// Dropping files and folders, and the progress of an upload.
function newKey() {
  return crypto.getRandomValues(new Uint32Array(4)).join("-");
}

async function filesOf(entry) {
  if (entry.isFile) {
    const file = await new Promise((resolve, reject) => entry.file(resolve, reject));
    const path = entry.fullPath.slice(1);
    // The server would drop the folders, and a folder may be what names the recording.
    return [path.includes("/") ? new File([file], path.replaceAll("%", "%25").replaceAll("/", "%2F")) : file];
  }
  const reader = entry.createReader();
  const files = [];
  for (;;) {
    const batch = await new Promise((resolve, reject) => reader.readEntries(resolve, reject));
    if (!batch.length) return files;
    for (const inner of batch) files.push(...(await filesOf(inner)));
  }
}

for (const zone of document.querySelectorAll(".drop")) {
  const input = zone.querySelector("input");
  const form = input.form;
  const progress = form.querySelector("progress");
  // The key stays until something is changed, so a double click or a broken connection counts once.
  let key = newKey();

  zone.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  zone.addEventListener("dragleave", () => zone.classList.remove("over"));
  zone.addEventListener("drop", async (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
    const dropped = entries.length ? (await Promise.all(entries.map(filesOf))).flat() : [...event.dataTransfer.files];
    const chosen = new DataTransfer();
    for (const file of dropped) chosen.items.add(file);
    input.files = chosen.files;
    input.dispatchEvent(new Event("change", { bubbles: true }));
  });
  // Some of the form's fields stand outside it.
  document.addEventListener("change", (event) => {
    if (event.target.form !== form) return;
    key = newKey();
    const size = [...input.files].reduce((sum, file) => sum + file.size, 0);
    const limit = Number(zone.dataset.limit || Infinity);
    input.setCustomValidity(size > limit ? `This is larger than ${Math.round(limit / 2 ** 20)} MB. Zip it.` : "");
    // What was said of the last files, and chosen for them, does not hold for these.
    if (event.target === input) for (const answer of document.querySelectorAll("[data-checked]")) answer.remove();
    if (event.target === input && "sendAtOnce" in zone.dataset && input.files.length) form.requestSubmit();
  });
  form.addEventListener("htmx:configRequest", ({ detail }) => {
    detail.headers["Idempotency-Key"] = key;
    progress.hidden = false;
    progress.value = 0;
  });
  form.addEventListener("htmx:xhr:progress", ({ detail }) => {
    if (detail.lengthComputable) progress.value = Math.max(progress.value, detail.loaded / detail.total);
  });
  form.addEventListener("htmx:afterRequest", ({ detail }) => {
    progress.hidden = true;
    if (detail.xhr.status === 409) key = newKey();
    // Or choosing the same files again would not send them.
    if ("sendAtOnce" in zone.dataset) input.value = "";
  });
}
