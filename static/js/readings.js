// The menus above a table's columns. A change confirms the columns and checks the files again.
const PAUSE = 500;
let waiting;

function checkAgain(reading, pause) {
  const form = document.getElementById(reading.dataset.reading);
  clearTimeout(waiting);
  // A real click, since htmx sends the value only of a button that was clicked.
  waiting = setTimeout(() => form.querySelector("[data-checks]").click(), pause);
}

document.addEventListener("change", ({ target }) => {
  const reading = target.closest("[data-reading]");
  if (!reading) return;
  if (target.name.startsWith("part-")) reading.querySelector("[name=confirmed]").checked = true;
  const rate = reading.querySelector(".samples input");
  if (reading.querySelector("[name^=unit-]").value === "samples" && !rate.value) rate.focus();
  else checkAgain(reading, PAUSE);
});

document.addEventListener("click", ({ target }) => {
  if (!target.dataset.parts) return;
  const reading = target.closest("[data-reading]");
  const parts = JSON.parse(target.dataset.parts);
  reading.querySelectorAll("[name^=part-]").forEach((menu, column) => (menu.value = parts[column]));
  reading.querySelector("[name=confirmed]").checked = true;
  checkAgain(reading, 0);
});

// Enter would press the form's first button, which hands the files in.
document.addEventListener("keydown", (event) => {
  const reading = event.target.closest?.("[data-reading]");
  if (event.key !== "Enter" || !reading || !event.target.matches("input")) return;
  event.preventDefault();
  checkAgain(reading, 0);
});

// The answer replaces the menus, so a change made meanwhile would be lost.
for (const [name, isBusy] of [["htmx:beforeSend", true], ["htmx:afterRequest", false]]) {
  document.addEventListener(name, ({ detail }) => {
    if (detail.requestConfig.verb !== "post") return;
    clearTimeout(waiting);
    for (const reading of document.querySelectorAll("[data-reading]")) reading.ariaBusy = isBusy;
  });
}
