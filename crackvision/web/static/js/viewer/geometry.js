// Plane geometry on [x, y] pairs.

export const distance = ([ax, ay], [bx, by]) => Math.hypot(bx - ax, by - ay);
export const between = ([ax, ay], [bx, by], fraction = 0.5) => [ax + fraction * (bx - ax), ay + fraction * (by - ay)];
export const middle = (points) => between(points[(points.length - 1) >> 1], points[points.length >> 1]);
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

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

/** The crack that passes nearest to `point`, with the place where it does; null if none is within `reach`. */
export function nearestCrack(cracks, point, reach) {
  let best = null;
  for (const crack of cracks) {
    for (let index = 1; index < crack.points.length; index++) {
      const place = nearestOnSegment(point, crack.points[index - 1], crack.points[index]);
      const gap = distance(point, place);
      if (gap <= (best?.gap ?? reach)) best = { crack, place, gap };
    }
  }
  return best;
}

export function project([a, b, c], [x, y]) {
  const depth = c[0] * x + c[1] * y + c[2];
  return [(a[0] * x + a[1] * y + a[2]) / depth, (b[0] * x + b[1] * y + b[2]) / depth];
}
