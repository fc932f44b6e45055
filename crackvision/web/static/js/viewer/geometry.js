// Plane geometry on [x, y] pairs.

export const distance = ([ax, ay], [bx, by]) => Math.hypot(bx - ax, by - ay);
export const between = ([ax, ay], [bx, by], fraction = 0.5) => [ax + fraction * (bx - ax), ay + fraction * (by - ay)];
export const middle = (points) => between(points[(points.length - 1) >> 1], points[points.length >> 1]);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const rounded = (points) => points.map((point) => point.map((value) => Number(value.toFixed(2))));
export const rectangle = ([ax, ay], [bx, by]) => [[ax, ay], [bx, ay], [bx, by], [ax, by]];
export const within = ({ left, top, right, bottom }, [x, y]) => x >= left && x <= right && y >= top && y <= bottom;

export function bounds(points) {
  const box = { left: Infinity, top: Infinity, right: -Infinity, bottom: -Infinity };
  for (const [x, y] of points) {
    box.left = Math.min(box.left, x);
    box.right = Math.max(box.right, x);
    box.top = Math.min(box.top, y);
    box.bottom = Math.max(box.bottom, y);
  }
  return box;
}

export const overlap = (a, b) => a.left <= b.right && b.left <= a.right && a.top <= b.bottom && b.top <= a.bottom;

function nearestOnSegment(point, start, end) {
  const [dx, dy] = [end[0] - start[0], end[1] - start[1]];
  const fraction = ((point[0] - start[0]) * dx + (point[1] - start[1]) * dy) / (dx * dx + dy * dy || 1);
  return between(start, end, clamp(fraction, 0, 1));
}

/** The line that passes nearest to `point`, with the place and the segment where it does; null if none is within `reach`. */
export function nearestLine(lines, point, reach) {
  let best = null;
  for (const line of lines) {
    for (let index = 1; index < line.points.length; index++) {
      const place = nearestOnSegment(point, line.points[index - 1], line.points[index]);
      const gap = distance(point, place);
      if (gap <= (best?.gap ?? reach)) best = { line, place, index, gap };
    }
  }
  return best;
}

export function encloses(polygon, [x, y]) {
  const crossings = polygon.filter(([ax, ay], index) => {
    const [bx, by] = polygon.at(index - 1);
    return ay > y !== by > y && x < ax + ((y - ay) * (bx - ax)) / (by - ay);
  });
  return crossings.length % 2 === 1;
}

/** The distance of each point from the first, along the line. */
export function stations(points) {
  let total = 0;
  return points.map((point, index) => (total += index && distance(points[index - 1], point)));
}

/** Fewer points that stay within `tolerance` of the line (Douglas and Peucker). */
export function simplified(points, tolerance) {
  const gaps = points.map((point) => distance(point, nearestOnSegment(point, points[0], points.at(-1))));
  const farthest = gaps.reduce((best, gap, index) => (gap > gaps[best] ? index : best), 0);
  if (gaps[farthest] <= tolerance) return [points[0], points.at(-1)];
  return [...simplified(points.slice(0, farthest + 1), tolerance).slice(0, -1), ...simplified(points.slice(farthest), tolerance)];
}

export function project([a, b, c], [x, y]) {
  const depth = c[0] * x + c[1] * y + c[2];
  return [(a[0] * x + a[1] * y + a[2]) / depth, (b[0] * x + b[1] * y + b[2]) / depth];
}
