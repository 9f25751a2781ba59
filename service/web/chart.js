// uPlot with the page's colours, sized to its container. Drag or press + and - to zoom; arrows pan.
import { colour, figure, make } from "./dom.js";

const live = new Set();
let zoom = null;
export const forgetZoom = () => { zoom = null; };

export function dropCharts() {
  for (const drop of live) drop();
  live.clear();
}

export function timeAxis(series, futureLabels, horizon = 0) {
  if (!series.timestamps) return { xs: Array.from({ length: series.values.length + horizon }, (_, at) => at), labels: null };
  const labels = series.timestamps.concat(futureLabels ?? []);
  const seconds = (label) => Date.parse(label.length === 19 ? `${label}Z` : label) / 1000;
  series.seconds ??= series.timestamps.map(seconds);
  return { xs: series.seconds.concat((futureLabels ?? []).map(seconds)), labels };
}

export const line = (label, values, tone, more = {}) => ({ label, values, stroke: colour(tone), width: 1.5, ...more });
export const dots = (label, values, tone, size = 8) =>
  line(label, values, tone, { paths: () => null, points: { show: true, size, width: 2, fill: colour("card") } });

function steer(plot, xs, event) {
  const { min, max } = plot.scales.x;
  const [first, last, span] = [xs[0], xs.at(-1), max - min];
  const pan = (by) => [min + by, max + by];
  const target = {
    "+": [min + span / 3, max], "=": [min + span / 3, max], "-": [Math.max(min - span / 2, first), Math.min(max + span / 2, last)],
    ArrowLeft: pan(Math.max(-span / 5, first - min)), ArrowRight: pan(Math.min(span / 5, last - max)), 0: [first, last],
  }[event.key];
  if (!target || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  plot.setScale("x", { min: target[0], max: target[1] });
}

function axis(more) {
  const faint = { stroke: colour("line"), width: 1 };
  return { stroke: colour("soft"), grid: faint, ticks: faint, font: "12px system-ui", labelFont: "12px system-ui", ...more };
}

export function chart(title, { xs, labels }, lines, { height = 340, bands = [], xLabel, yLabel, keepZoom = false, start = 0, padded = false } = {}) {
  const holder = make("div", { class: "chart", role: "group", tabindex: 0, "aria-label": title });
  const options = {
    height,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
    scales: { x: { time: Boolean(labels), ...(padded && { range: (_, min, max) => uPlot.rangeNum(min, max, 0.05, true) }) } },
    cursor: { y: false },
    axes: [
      axis({ label: xLabel, space: 70 }),
      axis({ label: yLabel, size: 62, values: (_, ticks) => ticks.map((tick) => (Math.abs(tick) >= 1e6 ? tick.toLocaleString("en", { notation: "compact", maximumSignificantDigits: 4 }) : figure(tick, 6))) }),
    ],
    series: [
      { label: xLabel ?? (labels ? "Date" : "Index"), value: (_, x, __, at) => (at == null ? "–" : (labels?.[at] ?? figure(x))) },
      ...lines.map(({ values, ...style }) => ({ points: { show: false }, value: (_, y) => figure(y), ...style })),
    ],
    bands,
  };
  let plot = null;
  const observer = new ResizeObserver(() => {
    const width = holder.clientWidth;
    if (!width || width === plot?.width) return;
    if (plot) return plot.setSize({ width, height });
    const kept = (keepZoom && zoom) || (start && { min: xs[start], max: xs.at(-1) });
    if (keepZoom) options.hooks = { setScale: [({ scales: { x } }) => { zoom = x.min !== xs[start] || x.max < xs.at(-1) ? { min: x.min, max: x.max < xs.at(-1) ? x.max : Infinity } : null; }] };
    plot = new uPlot({ ...options, width }, [xs, ...lines.map(({ values }) => values)], holder);
    if (kept) plot.setScale("x", { min: kept.min, max: Math.min(kept.max, xs.at(-1)) });
  });
  holder.style.minHeight = `${height + 28}px`;
  holder.addEventListener("keydown", (event) => plot && steer(plot, xs, event));
  observer.observe(holder);
  live.add(() => { observer.disconnect(); plot?.destroy(); });
  return holder;
}
