// The camera of a 3D chart.

// What a key does: steps around, steps up, and a factor on the distance.
const KEYS = {
  ArrowLeft: [-1, 0, 1],
  ArrowRight: [1, 0, 1],
  ArrowUp: [0, 1, 1],
  ArrowDown: [0, -1, 1],
  "+": [0, 0, 0.9],
  "=": [0, 0, 0.9],
  "-": [0, 0, 1.1],
};

// Plotly fits a scene to the height alone, which cuts the axes' names off a narrow chart.
function distanceFor({ width, height }) {
  return Math.min(1.7, Math.max(1, (1.1 * height) / width));
}

// The same view in a chart of the size `to`, as `camera` gives in one of the size `from` or else in a wide one.
export function reframed(camera, to, from) {
  const factor = distanceFor(to) / (from ? distanceFor(from) : 1);
  const { x, y, z } = camera.eye;
  return { ...camera, eye: { x: x * factor, y: y * factor, z: z * factor } };
}

// Where the eye is after a key; null for a key that does not move it.
export function eyeAfter(key, { x, y, z }) {
  if (!Object.hasOwn(KEYS, key)) return null;
  const [right, higher, factor] = KEYS[key];
  const around = Math.atan2(y, x) + 0.15 * right;
  const up = Math.max(-1.5, Math.min(1.5, Math.atan2(z, Math.hypot(x, y)) + 0.15 * higher));
  const far = Math.hypot(x, y, z) * factor;
  return { x: far * Math.cos(up) * Math.cos(around), y: far * Math.cos(up) * Math.sin(around), z: far * Math.sin(up) };
}
