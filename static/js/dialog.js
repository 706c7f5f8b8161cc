// One question at a time, in the page's own dialog.
export function ask(text, yes, no, then, otherwise) {
  const dialog = document.getElementById("question");
  dialog.querySelector("p").textContent = text;
  dialog.querySelector("[value=yes]").textContent = yes;
  dialog.querySelector("[autofocus]").textContent = no;
  dialog.returnValue = "";
  dialog.onclose = () => (dialog.returnValue === "yes" ? then() : otherwise?.());
  dialog.showModal();
}
