// Zooming, panning and picking a stretch of a chart, by mouse, touch and keyboard.
const SHORTEST_DRAG = 8;

export function showRange(plot, min, max) {
  const xs = plot.data[0];
  const [first, last] = [xs[0], xs.at(-1)];
  const span = Math.min(Math.max(max - min, (2 * (last - first)) / xs.length), last - first);
  const from = Math.min(Math.max(min, first), last - span);
  plot.setScale("x", { min: from, max: from + span });
}

export function steer(plot, event) {
  const { min, max } = plot.scales.x;
  const span = max - min;
  const [closer, pan] = [[min + span / 3, max], (by) => [min + by, max + by]];
  const target = { "+": closer, "=": closer, "-": [min - span / 2, max + span / 2], ArrowLeft: pan(-span / 5), ArrowRight: pan(span / 5), 0: [-Infinity, Infinity] }[event.key];
  if (!target || event.ctrlKey || event.metaKey || event.altKey) return;
  event.preventDefault();
  showRange(plot, ...target);
}

// One pointer drags out a stretch, which goes to `onStretch` as two places on the axis. Two fingers pinch and pan.
export function followPointers(plot, onStretch) {
  const { over } = plot;
  const touching = new Map();
  let pinched = false;
  const leftOf = (event) => Math.min(Math.max(event.clientX - over.getBoundingClientRect().left, 0), over.clientWidth);
  const mark = (from, to) => plot.setSelect({ left: Math.min(from, to), width: Math.abs(to - from), top: 0, height: over.clientHeight }, false);

  over.addEventListener("pointerdown", (event) => {
    if (event.button) return;
    const left = leftOf(event);
    over.setPointerCapture(event.pointerId);
    touching.set(event.pointerId, { from: left, left });
    for (const finger of touching.values()) finger.value = plot.posToVal(finger.left, "x");
    pinched = touching.size > 1;
    mark(0, 0);
    plot.setCursor({ left, top: event.offsetY });
  });
  over.addEventListener("pointermove", (event) => {
    const finger = touching.get(event.pointerId);
    if (!finger) return;
    finger.left = leftOf(event);
    if (!pinched) return mark(finger.from, finger.left);
    const [one, other] = touching.values();
    const perPixel = other && (other.value - one.value) / (other.left - one.left);
    if (perPixel > 0 && Number.isFinite(perPixel)) showRange(plot, one.value - one.left * perPixel, one.value + (over.clientWidth - one.left) * perPixel);
  });
  for (const type of ["pointerup", "pointercancel"]) {
    over.addEventListener(type, (event) => {
      const finger = touching.get(event.pointerId);
      touching.delete(event.pointerId);
      mark(0, 0);
      if (!finger || pinched || type === "pointercancel") return;
      const ends = [finger.from, finger.left].sort((a, b) => a - b);
      onStretch(...ends.map((left) => plot.posToVal(left, "x")), ends[1] - ends[0] >= SHORTEST_DRAG);
    });
  }
}
