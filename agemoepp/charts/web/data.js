// Reading the figures that the server sends.

const ARRAYS = { f4: Float32Array, f8: Float64Array, u1: Uint8Array, u2: Uint16Array };

// The numbers in Plotly's binary form.
export function decoded({ dtype, bdata }) {
  const text = atob(bdata);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return new ARRAYS[dtype](bytes.buffer);
}

// A copy of `base` with the values in `patch`.
export function merged(base, patch) {
  const isRecord = (value) => value?.constructor === Object && !("bdata" in value);
  if (!isRecord(base) || !isRecord(patch)) return structuredClone(patch === undefined ? base : patch);
  const keys = new Set([...Object.keys(base), ...Object.keys(patch)]);
  return Object.fromEntries([...keys].map((key) => [key, merged(base[key], patch[key])]));
}

export function kindOf({ data, layout }) {
  if (data[0]?.type === "parcoords") return "parcoords";
  return layout.scene ? "3d" : "2d";
}

// The ranges brushed on an axis. Plotly leaves out the outer list when there is one.
export function rangesOf({ constraintrange }) {
  return typeof constraintrange?.[0] === "number" ? [constraintrange] : (constraintrange ?? []);
}

// A user's words, kept from being read as Plotly's markup.
export function escaped(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;").replaceAll("%{", "&#37;{");
}

// The colour that a marker or line gives to a shade. Its scale's colours are written as #rrggbb.
export function colourOf({ colorscale, cmin, cmax }, shade) {
  const share = Math.min(1, (shade - cmin) / (cmax - cmin));
  const next = colorscale.findIndex(([place], at) => at > 0 && place >= share);
  const [[start, from], [end, to]] = [colorscale[next - 1], colorscale[next]];
  const part = (share - start) / (end - start || 1);
  const channel = (colour, at) => Number.parseInt(colour.slice(at, at + 2), 16);
  return `rgb(${[1, 3, 5].map((at) => Math.round(channel(from, at) * (1 - part) + channel(to, at) * part))})`;
}
