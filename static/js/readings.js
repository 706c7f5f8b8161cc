// The menus above a table's columns. A change confirms the columns and checks the files again.
const PAUSE = 500;
let waiting;

function checkAgain(form, pause) {
  clearTimeout(waiting);
  waiting = setTimeout(() => form.querySelector("[data-checks]").click(), pause);
}

document.addEventListener("change", ({ target }) => {
  const reading = target.closest("[data-reading]");
  if (!reading) return;
  if (target.name.startsWith("part-")) reading.querySelector("[name=confirmed]").checked = true;
  const rate = reading.querySelector(".samples input");
  rate.required = reading.querySelector("[name^=unit-]").value === "samples";
  if (!rate.required) rate.value = "";
  if (rate.validity.valid) checkAgain(target.form, PAUSE);
  else rate.focus();
});

document.addEventListener("click", ({ target }) => {
  if (!target.dataset.parts) return;
  const reading = target.closest("[data-reading]");
  const parts = JSON.parse(target.dataset.parts);
  reading.querySelectorAll("[name^=part-]").forEach((menu, column) => (menu.value = parts[column]));
  const confirmed = reading.querySelector("[name=confirmed]");
  confirmed.checked = true;
  // The button goes with the answer, and this stays.
  confirmed.focus();
  confirmed.dispatchEvent(new Event("change", { bubbles: true }));
});

// Enter would press the form's first button, which hands the files in.
document.addEventListener("keydown", (event) => {
  const { form } = event.target;
  if (event.key !== "Enter" || !event.target.matches("input:not([type=file])") || !form?.querySelector("[data-checks]")) return;
  event.preventDefault();
  checkAgain(form, 0);
});

// Review answers with a whole page, which would lose the keyboard's place.
document.addEventListener("submit", () => {
  if (document.activeElement.closest("[data-reading]")) sessionStorage.menu = document.activeElement.id;
});
document.getElementById(sessionStorage.menu)?.focus();
delete sessionStorage.menu;

// The answer replaces the menus, so a change made meanwhile would be lost.
for (const [name, isBusy] of [["htmx:beforeSend", true], ["htmx:afterRequest", false]]) {
  document.addEventListener(name, ({ detail }) => {
    if (detail.requestConfig.verb !== "post") return;
    clearTimeout(waiting);
    for (const reading of document.querySelectorAll("[data-reading]")) reading.ariaBusy = isBusy;
  });
}
