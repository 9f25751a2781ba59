// Downloads of every series, and the open view's request as a command.
import { cutOff, Problem, send, usesKey } from "../api.js";
import { button, byId, fillOnce, make, say } from "../dom.js";
import { capital, counted } from "../format.js";
import { keyOf } from "../jobs.js";
import { tableRequest } from "../requests.js";
import { copy, curlCommand, save } from "../saving.js";
import { state } from "../state.js";
import { plain } from "../wording.js";

const STATUS_MS = 6000;
const FORECAST = { words: "the forecast", table: "forecast" };
let [current, running, timer, shownState] = [null, null, null, ""];

function announce(text, stays = false) {
  clearTimeout(timer);
  say(byId("status"), text);
  if (!stays) timer = setTimeout(() => say(byId("status"), ""), STATUS_MS);
}

function exportRequest(context, format) {
  const { table, sheets = [], options } = context.view.exported ?? FORECAST;
  const workbook = ["forecast", table, "totals", ...sheets, ...(context.contents.series.length > 1 ? ["attention"] : [])];
  return tableRequest(context, { ...options?.(context), format, tables: format === "csv" ? table : [...new Set(workbook)].join(",") }, "v1/table/export");
}

async function download(format) {
  running?.control.abort();
  const [context, control] = [current, new AbortController()];
  try {
    const request = exportRequest(context, format);
    running = { control, isCurrent: (now) => keyOf(exportRequest({ ...now, view: context.view }, format)) === keyOf(request) };
    announce("Preparing the download…", true);
    const blob = await (await send(request, control.signal)).blob();
    if (control.signal.aborted) return;
    const name = [request.source.name?.replace(/\.[^.]*$/, ""), (context.view.exported ?? FORECAST).table].filter(Boolean).join(" ");
    // The mark tells Excel that the text is UTF-8.
    save(`${name}.${format}`, format === "csv" ? new Blob(["\ufeff", await blob.text()], { type: "text/csv" }) : blob);
    announce(`Saved ${name}.${format}.`);
  } catch (problem) {
    if (!control.signal.aborted) announce(`Nothing was saved. ${plain((problem instanceof Problem ? problem : cutOff()).message)}`, true);
  } finally {
    if (running?.control === control) running = null;
  }
}

function stopOutdatedDownload() {
  try {
    if (current.contents && running.isCurrent(current)) return;
  } catch (problem) {
    if (!(problem instanceof Problem)) throw problem;
  }
  running.control.abort();
  running = null;
  announce("The download was stopped, since the data or a setting changed.");
}

async function copyCommand() {
  const { request } = current;
  const remarks = [request.source?.kind === "file" && `Run it in the folder that holds ${request.source.name}.`, usesKey() && "First set PROGNOZA_API_KEY to your key."];
  await copy(curlCommand(request)).then(() => announce(["The command was copied.", ...remarks].filter(Boolean).join(" ")), () => announce("The browser would not let the page copy."));
}

function menu({ contents, view }) {
  const { words } = view.exported ?? FORECAST;
  const whose = contents.series.length > 1 ? ` of all ${counted(contents.series.length, "series", "series")}` : "";
  const item = (format, title, detail) => button([make("strong", {}, title), make("span", { class: "note" }, detail)], () => {
    byId("download-menu").hidePopover();
    download(format);
  }, { id: `download-${format}` });
  return [item("xlsx", "Excel workbook", `${capital(words)}${whose}, with sheets of totals and notes`), item("csv", "CSV", `${capital(words)}${whose}`)];
}

export function showActions(context) {
  current = context;
  if (running) stopOutdatedDownload();
  else if (shownState !== JSON.stringify(state)) announce("");
  shownState = JSON.stringify(state);
  byId("download").disabled = !context.contents || !context.method;
  byId("copy").disabled = !context.request;
  fillOnce(byId("download-menu"), [context.contents?.series.length, context.view.name], () => context.contents && menu(context));
}

export function setUpActions() {
  byId("copy").addEventListener("click", copyCommand);
  byId("download-menu").addEventListener("beforetoggle", ({ target }) => {
    const { bottom, right } = byId("download").getBoundingClientRect();
    Object.assign(target.style, { top: `${bottom + scrollY + 6}px`, right: `${document.documentElement.clientWidth - right}px` });
  });
}
