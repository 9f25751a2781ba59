// The one state. Every control writes here, and every view, request and download is derived from it.
const STORED = "state";
// Parameters in a series' own units or positions mean nothing for other data.
const OF_THE_DATA = /^initial_|^(seasonal_)?(ar|ma)$|^constant$|coefficients$|^decline_start$|^economic_limit$/;

const blankData = () => ({
  reading: {}, roles: null, named: {}, series: null, options: {}, holidays: [], events: [], exclude: [], keep: [], scenarios: [], views: {},
});
const blank = () => ({ source: null, data: blankData(), view: null, method: "auto", params: {}, options: {} });

export const state = { ...blank(), ...JSON.parse(sessionStorage.getItem(STORED)) };
let listener = () => {};
export const onChange = (call) => { listener = call; };

// `typed` lets the requests wait for the next keystroke.
export function change(edit, { typed = false } = {}) {
  edit(state);
  try {
    sessionStorage.setItem(STORED, JSON.stringify(state));
  } catch {
    sessionStorage.removeItem(STORED);
  }
  listener(typed);
}

export const get = (path) => path.reduce((inner, name) => inner?.[name], state);

export function set(path, value, how) {
  change(() => { path.slice(0, -1).reduce((inner, name) => (inner[name] ??= {}), state)[path.at(-1)] = value; }, how);
}

export const viewOptions = (name) => state.data.views[name] ?? {};
const place = () => ({ source: state.source?.origin, view: state.view, series: state.data.series });

// Back and Forward move between views and series, and leave the settings alone.
export function go({ view = state.view, series = state.data.series }) {
  if (view === state.view && series === state.data.series) return;
  history.replaceState(place(), "");
  change(() => { [state.view, state.data.series] = [view, series]; });
  history.pushState(place(), "");
}

addEventListener("popstate", ({ state: then }) => then && change(() => {
  state.view = then.view;
  if (then.source === state.source.origin) state.data.series = then.series;
}));

export function startAfresh(source, how) {
  change(() => {
    const general = (params) => Object.fromEntries(Object.entries(params).filter(([name]) => !OF_THE_DATA.test(name)));
    const params = Object.fromEntries(Object.entries(state.params).map(([method, own]) => [method, general(own)]));
    Object.assign(state, { source, params, data: blankData(), view: null });
  }, how);
}

export function resetModel() {
  change(() => {
    Object.assign(state, { method: "auto", params: {}, options: {} });
    state.data.options = {};
  });
}
