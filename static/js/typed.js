// What was typed on a page is never dropped in silence.
// A button or link that would not save it asks first, and what the server refuses comes back into its boxes.
import { ask } from "./dialog.js";

const KEPT = `typed:${location.pathname}`;
// What only chooses among the rows of a table is no work that could be lost.
const FIELDS = ":is(input:not([type=hidden], [readonly]), select, textarea):not([data-not-typed])";
// What a form held when it was last saved without leaving the page.
const saved = new WeakMap();
let isAgreed = false;
let leftOnPurposeAt = 0;

const isTick = (field) => field.matches("[type=checkbox], [type=radio]");
const valueOf = (field) => (isTick(field) ? field.checked : field.value);

function firstValueOf(field) {
  if (saved.has(field)) return saved.get(field);
  if (isTick(field)) return field.defaultChecked;
  if (!field.options) return field.defaultValue;
  return ([...field.options].find((option) => option.defaultSelected) ?? field.options[0])?.value ?? "";
}

function fieldsOf(form) {
  return [...form.elements].filter((field) => field.matches(FIELDS) && !field.disabled);
}

function forms() {
  // Nobody wants a password kept, or to be asked about one.
  return [...document.querySelectorAll("main form[method=post]")].filter((form) => !form.querySelector("[type=password]"));
}

function unsaved() {
  // A form that came back with errors shows, as its first values, ones that were never saved.
  const isUnsaved = (field) => valueOf(field) !== firstValueOf(field) || (valueOf(field) && field.form.querySelector(".errorlist"));
  return forms().flatMap(fieldsOf).filter(isUnsaved);
}

// A button saves its own form and any that this includes, unless it names the only fields that it uses.
function savedBy(form, button) {
  const included = form.hasAttribute("hx-include") ? [...document.querySelectorAll(form.getAttribute("hx-include"))] : [];
  const uses = button?.dataset.uses ?? (button?.formNoValidate ? "" : null);
  return [form, ...included].flatMap(fieldsOf).filter((field) => uses === null || uses.split(" ").includes(field.name));
}

function nameOf(field) {
  const label = field.labels?.[0];
  return (field.ariaLabel ?? label?.querySelector("strong, span")?.textContent ?? label?.textContent ?? field.name).trim();
}

function askAbout(lost, then, otherwise) {
  const names = [...new Set(lost.map(nameOf))];
  const some = names.slice(0, 3).map((name) => `“${name}”`).join(", ") + (names.length > 3 ? ` and ${names.length - 3} more` : "");
  ask(`What you entered under ${some} is not saved, and this would drop it.`, "Go on without it", "Stay here", () => {
    isAgreed = true;
    then();
    isAgreed = false;
  }, otherwise);
}

// A field is found again by its form's hidden fields and its row, since rows may come and go.
function keyOf(field) {
  const hidden = (within) => [...(within?.querySelectorAll(":scope > [type=hidden], :scope > th > [type=hidden]") ?? [])];
  const marks = [...hidden(field.form), ...hidden(field.closest("tr"))].filter(({ name }) => !["csrfmiddlewaretoken", "edits", "zone"].includes(name));
  return JSON.stringify([field.form.getAttribute("id"), marks.map(({ value }) => value), field.name, isTick(field) && field.value]);
}

export function keep(comesBack = false) {
  leftOnPurposeAt = Date.now();
  const values = unsaved().filter((field) => field.type !== "file").map((field) => [keyOf(field), valueOf(field)]);
  sessionStorage[KEPT] = JSON.stringify({ values, comesBack });
}

function bringBack() {
  // A question stands between a form and its answer, and its “Go back” is the one way back to the typing.
  const question = document.querySelector("[data-asks]");
  const kept = JSON.parse(sessionStorage[KEPT] ?? "null");
  if (!kept) return;
  if (question) {
    question.querySelector("a").addEventListener("click", () => (sessionStorage[KEPT] = JSON.stringify({ ...kept, comesBack: true })));
    return;
  }
  delete sessionStorage[KEPT];
  if (kept.comesBack || document.querySelector("main > .notice.error")) {
    const values = new Map(kept.values);
    for (const field of forms().flatMap(fieldsOf).filter((each) => values.has(keyOf(each)))) {
      field[isTick(field) ? "checked" : "value"] = values.get(keyOf(field));
      field.closest("details")?.setAttribute("open", "");
    }
  }
}

// Before htmx, which listens on the form itself.
document.addEventListener("submit", (event) => {
  const { target: form, submitter } = event;
  if (form.matches("[method=dialog], [data-asks]")) return;
  const saves = savedBy(form, submitter);
  const lost = unsaved().filter((field) => !saves.includes(field));
  // A check answers in place, and leaves the rest of the page as it is.
  const staysHere = form.hasAttribute("hx-post") && submitter?.hasAttribute("data-checks");
  if (isAgreed || staysHere || !lost.length) return keep();
  event.preventDefault();
  event.stopImmediatePropagation();
  // Such a form has no button to try again with, so its files must not stay chosen.
  const files = form.querySelector("[data-send-at-once] input");
  askAbout(lost, () => form.requestSubmit(submitter), () => files && (files.value = ""));
}, true);

document.addEventListener("click", (event) => {
  const link = event.target.closest("a[href]");
  if (link) leftOnPurposeAt = Date.now();
  if (!link || isAgreed || event.ctrlKey || event.metaKey || event.shiftKey) return;
  const staysHere = link.target || link.hasAttribute("download") || link.getAttribute("href").startsWith("#") || /\.\w+$/.test(link.pathname);
  const lost = staysHere ? [] : unsaved();
  if (!lost.length) return;
  event.preventDefault();
  askAbout(lost, () => link.click());
});

// Call it as a form is sent, and what it returns once the server has the form.
export function whenSaved(form) {
  const sent = savedBy(form).map((field) => [field, valueOf(field)]);
  return () => sent.forEach(([field, value]) => saved.set(field, value));
}

document.addEventListener("htmx:beforeSend", ({ detail }) => {
  const form = detail.elt.closest("form");
  if (detail.requestConfig.verb !== "post" || !form) return;
  const markSaved = whenSaved(form);
  detail.xhr.addEventListener("load", () => detail.xhr.status < 400 && markSaved());
});

document.addEventListener("htmx:beforeOnLoad", ({ detail }) => {
  if (["HX-Redirect", "HX-Refresh"].some((name) => detail.xhr.getResponseHeader(name))) leftOnPurposeAt = Date.now();
});

// A reload, or closing the tab.
addEventListener("beforeunload", (event) => {
  if (Date.now() - leftOnPurposeAt > 1000 && unsaved().length) event.preventDefault();
});

bringBack();
