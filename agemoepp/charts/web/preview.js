// Which rows a brush leaves, worked out before the server answers. `charts/decide/preview.py` describes the data.

import { decoded } from "./data.js";

function nearest(stops, value) {
  let best = 0;
  for (let i = 1; i < stops.length; i++) {
    if (Math.abs(stops[i] - value) < Math.abs(stops[best] - value)) best = i;
  }
  return best;
}

function unpacked(bits, rows) {
  const bytes = decoded(bits);
  const kept = new Uint8Array(rows);
  for (let row = 0; row < rows; row++) kept[row] = (bytes[row >> 3] >> (row & 7)) & 1;
  return kept;
}

// Null where the ranges set no limit.
function keptBy(axis, ranges) {
  axis.decoded ??= { stops: decoded(axis.stops), codes: decoded(axis.codes) };
  const { stops, codes } = axis.decoded;
  const allowed = new Uint8Array(2 * stops.length + 1);
  for (const ends of ranges) {
    const [low, high] = [Math.min(...ends), Math.max(...ends)].map((end) => nearest(stops, end));
    if (low === 0 && high === stops.length - 1) return null;
    allowed.fill(1, 2 * low + 1, 2 * high + 2);
  }
  return ranges.length ? codes.map((code) => allowed[code]) : null;
}

export class Preview {
  // `limits` is the server's last word on the selection.
  constructor(limits) {
    this.limits = limits;
    this.brushes = new Map();
  }

  // One flag for each row, or null if `table` is not the table that the limits are about.
  after(table, column, ranges) {
    const axis = table?.identity === this.limits.identity && table.axes.find(({ name }) => name === column);
    if (!axis) return null;
    this.brushes.set(column, keptBy(axis, ranges));
    const standing = this.limits.axes.filter(({ name }) => !this.brushes.has(name));
    const kept = unpacked(this.limits.otherwise, table.rows);
    for (const flags of [...standing.map(({ bits }) => unpacked(bits, table.rows)), ...this.brushes.values()]) {
      if (!flags) continue;
      for (let row = 0; row < kept.length; row++) kept[row] &= flags[row];
    }
    return kept;
  }
}
