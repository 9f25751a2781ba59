import { usesKey } from "./api.js";
import { make } from "./dom.js";

// A leading apostrophe stops a spreadsheet from running a name as a formula.
const asText = (text) => `"${text.replace(/^(\s*[=+\-@]|[\t\r])/, "'$1").replaceAll('"', '""')}"`;

export function downloadCsv(name, { forecast, method }) {
  const head = ["id", "timestamp", "forecast", ...forecast.intervals.flatMap(({ level }) => [`lower_${level}`, `upper_${level}`]), "method"];
  const rows = forecast.values.map((value, step) => [
    asText(name), forecast.timestamps?.[step] ?? "", value, ...forecast.intervals.flatMap(({ lower, upper }) => [lower[step], upper[step]]), method,
  ]);
  const href = URL.createObjectURL(new Blob(["\ufeff", ...[head, ...rows].map((row) => `${row.join(",")}\r\n`)], { type: "text/csv" }));
  make("a", { href, download: "forecast.csv" }).click();
  setTimeout(() => URL.revokeObjectURL(href), 10000);
}

// A here-document takes a body of any length, and the shell reads nothing in it.
export function curlCommand({ path, body }) {
  const key = usesKey() ? ' -H "X-API-Key: $PROGNOZA_API_KEY"' : "";
  return `curl '${new URL(path, location.href).href.replaceAll("'", "%27")}'${key} --data-binary @- <<'JSON'\n${JSON.stringify(body)}\nJSON\n`;
}

export async function copy(text) {
  if (navigator.clipboard) return navigator.clipboard.writeText(text);
  // Pages served over plain HTTP have no clipboard object.
  const area = document.body.appendChild(make("textarea", {}, text));
  area.select();
  document.execCommand("copy");
  area.remove();
}
