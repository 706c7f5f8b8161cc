// Runs before the page is drawn, so that the chosen theme never flashes.
if (localStorage.theme) document.documentElement.dataset.theme = localStorage.theme;
document.cookie = `zone=${encodeURIComponent(Intl.DateTimeFormat().resolvedOptions().timeZone)};path=/;samesite=lax`;
