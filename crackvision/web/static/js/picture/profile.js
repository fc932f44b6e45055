// A crack's width along its length.

import { svg } from "../ui/dom.js";
import { roundBelow, significant } from "../units.js";
import { project, stations } from "../viewer/geometry.js";

const [WIDTH, HEIGHT] = [360, 132];
const PLOT = { left: 40, right: WIDTH - 10, top: 18, bottom: HEIGHT - 32 };

/** `onProbe` hears which point of the crack the pointer is over. */
export function widthProfile(crack, scale, ruler, onProbe) {
  const widths = ruler.of(crack, "widths").map((width) => (width === null ? null : ruler.convert(width)));
  if (!widths.some(Boolean)) return null;
  const onFace = scale ? crack.points.map((point) => project(scale.homography, point)) : crack.points;
  const along = stations(onFace).map(ruler.convert);
  const x = axis(along.at(-1), PLOT.left, PLOT.right);
  const y = axis(1.15 * widths.reduce((a, b) => Math.max(a, b)), PLOT.bottom, PLOT.top);
  const line = widths.map((width, index) => (width === null ? "" : `${widths[index - 1] == null ? "M" : "L"}${x.at(along[index])} ${y.at(width)}`));
  const cursor = svg("circle.cursor", { r: 3.5, visibility: "hidden" });
  const reading = svg("text.reading", { x: PLOT.right, y: 10, "text-anchor": "end" });

  function probe(index) {
    const width = widths[index];
    cursor.setAttribute("visibility", width == null ? "hidden" : "visible");
    cursor.setAttribute("transform", `translate(${x.at(along[index] ?? 0)} ${y.at(width ?? 0)})`);
    reading.textContent = width == null ? "" : `${ruler.width(ruler.of(crack, "widths")[index])} ${ruler.unit}`;
    onProbe(crack.points[index] ?? null);
  }
  function onpointermove(event) {
    const box = event.currentTarget.getBoundingClientRect();
    const place = ((event.clientX - box.left) * WIDTH) / box.width;
    probe(along.findIndex((station) => x.at(station) >= place));
  }

  return svg(
    "svg.profile",
    { viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": `Width along crack ${crack.id}`, onpointermove, onpointerleave: () => probe(-1) },
    y.ticks.map((tick) => [
      svg("path.grid", { d: `M${PLOT.left} ${y.at(tick)}H${PLOT.right}` }),
      svg("text", { x: PLOT.left - 6, y: y.at(tick) + 4, "text-anchor": "end" }, significant(tick)),
    ]),
    x.ticks.map((tick) => svg("text", { x: x.at(tick), y: PLOT.bottom + 14, "text-anchor": "middle" }, significant(tick))),
    svg("text", { x: 0, y: 10 }, `Measured width, ${ruler.unit}`),
    svg("text", { x: (PLOT.left + PLOT.right) / 2, y: HEIGHT - 3, "text-anchor": "middle" }, `Along the crack, ${ruler.unit}`),
    svg("path.curve", { d: line.join("") }),
    cursor,
    reading,
  );
}

function axis(most, from, to) {
  const step = roundBelow(most / 2);
  return {
    ticks: Array.from({ length: Math.floor(most / step) + 1 }, (_, index) => index * step),
    at: (value) => Number((from + ((to - from) * value) / most).toFixed(1)),
  };
}
