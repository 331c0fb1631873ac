// A shared worker: one event stream for all tabs, each of which then reads its session again.
const ports = new Set();
let source;
let retry;

function tellTabs() {
  for (const port of ports) port.postMessage(null);
}

function open() {
  clearTimeout(retry);
  source?.close();
  source = new EventSource("/rbac/events");
  source.onmessage = tellTabs;
  source.onerror = () => {
    // The browser retries a dropped stream by itself, but not one that was refused.
    if (source.readyState === EventSource.CLOSED) retry = setTimeout(reopen, 1000);
  };
}

async function reopen() {
  const answer = await fetch("/rbac/events", { method: "HEAD" }).catch(() => undefined);
  if (answer?.status === 204) tellTabs();
  else open();
}

self.onconnect = ({ ports: [port] }) => {
  ports.add(port);
  port.onmessage = open;
  port.addEventListener("close", () => ports.delete(port));
};
