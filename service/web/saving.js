// Files and commands that leave the page.
import { address, usesKey } from "./api.js";
import { make } from "./dom.js";
import { contentOf } from "./sources.js";

export function save(name, blob) {
  const href = URL.createObjectURL(blob);
  make("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}

// A leading apostrophe stops a spreadsheet from running a name as a formula.
const asText = (text) => `"${text.replace(/^(\s*[=+\-@＝＋－＠]|[\t\r])/, "'$1").replaceAll('"', '""')}"`;

export function saveCsv(name, rows) {
  const line = (cells) => `${cells.map((cell) => (typeof cell === "string" ? asText(cell) : cell ?? "")).join(",")}\r\n`;
  save(`${name}.csv`, new Blob(["\ufeff", rows.map(line).join("")], { type: "text/csv" }));
}

const shellWord = (text) => `'${text.replaceAll("'", "'\\''")}'`;

// A here-document takes a body of any length, and the shell reads nothing in it.
export function curlCommand(request) {
  const key = usesKey() ? ' -H "X-API-Key: ${PROGNOZA_API_KEY:?set it to your API key}"' : "";
  const start = `curl ${shellWord(new URL(address(request), location.href).href)}${key} --data-binary`;
  if (request.source?.kind === "file") return `${start} ${shellWord(`@./${request.source.name}`)}\n`;
  const text = request.source ? contentOf(request.source).text.replace(/\n$/, "") : JSON.stringify(request.body);
  let end = "END";
  while (text.includes(end)) end += "_";
  return `${start} @- <<'${end}'\n${text}\n${end}\n`;
}

export async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // Pages served over plain HTTP have no clipboard object.
  const area = document.body.appendChild(make("textarea", {}, text));
  area.select();
  document.execCommand("copy");
  area.remove();
}
