// Counts down from what the server said. This computer's own time plays no part.
export function showClocks() {
  for (const clock of document.querySelectorAll("[data-left]")) {
    clock.heardAt ??= performance.now();
    const passed = "running" in clock.dataset ? (performance.now() - clock.heardAt) / 1000 : 0;
    const left = Math.max(Math.ceil(clock.dataset.left - passed), 0);
    const parts = [Math.floor(left / 3600), Math.floor(left / 60) % 60, left % 60];
    clock.textContent = parts.slice(parts[0] ? 0 : 1).map((part) => String(part).padStart(2, "0")).join(":");
    clock.classList.toggle("ending", left <= 60);
  }
}

showClocks();
setInterval(showClocks, 200);
