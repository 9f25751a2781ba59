import { byId } from "./dom.js";

export class Problem extends Error {
  constructor({ detail, errors = [] }) {
    super(detail);
    this.errors = errors;
  }
}

let key = sessionStorage.getItem("key");
let asking = null;
export const usesKey = () => Boolean(key);

function askForKey() {
  const dialog = byId("key-dialog");
  asking ??= new Promise((resolve) => {
    byId("key-error").textContent = key ? "That key was refused." : "";
    dialog.addEventListener("close", () => {
      key = byId("key").value.replace(/[^ -~]/g, "").trim();
      sessionStorage.setItem("key", key);
      asking = null;
      resolve();
    }, { once: true });
    dialog.showModal();
  });
  return asking;
}

// Paths are relative, so the page also works behind a proxy's prefix.
export async function call(path, body, signal) {
  const raw = body instanceof Blob || body === undefined;
  const headers = key ? { "X-API-Key": key } : {};
  let response;
  try {
    response = await fetch(path, { method: body ? "POST" : "GET", body: raw ? body : JSON.stringify(body), headers, signal });
  } catch (error) {
    if (error.name === "AbortError") throw error;
    throw new Problem({ detail: "The service cannot be reached. Check that it is running." });
  }
  if (response.status === 401) {
    await askForKey();
    return call(path, body, signal);
  }
  if (response.ok) return response.json();
  throw new Problem(await response.json().catch(() => ({ detail: `The service answered ${response.status}.` })));
}
