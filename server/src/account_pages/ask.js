// Moves a page on once a request of its visitor's has been decided. It asks rather than listen, since a page may wait
// for days, and each open stream would take one of the six connections that a browser has for the app's origin.
const { version, then = "/" } = document.currentScript?.dataset ?? {};

async function look() {
  const answer = document.hidden ? undefined : await fetch("/rbac/ask-for-access/version").catch(() => undefined);
  if (answer?.ok && (await answer.text()) !== version) location.replace(then);
  else setTimeout(look, 1000);
}

setTimeout(look, 1000);
