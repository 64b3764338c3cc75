// What Plotly's brushable parallel coordinates lack: free ticks, and a form that can be saved as vectors.

import { colourOf, decoded, escaped, rangesOf } from "./data.js";

const SHADES = 48;

function heightOn({ range: [bottom, top] }, value) {
  return (value - bottom) / (top - bottom);
}

// Plotly takes an axis with given ticks for a list of options, and snaps its brushes to them.
export function withoutOwnTicks({ data, layout }) {
  for (const [place, dimension] of data[0].dimensions.entries()) {
    if (layout.meta.axes[place].hasLevels) continue;
    delete dimension.tickvals;
    delete dimension.ticktext;
  }
}

// Replaces the ticks of every drawn axis with those in `layout.meta.axes`.
export function drawTicks(node, { data, layout }) {
  const height = node._fullLayout._size.h;
  for (const group of node.querySelectorAll(".parcoords .y-axis")) {
    const place = group.__data__.visibleIndex;
    const [dimension, { ticks }] = [data[0].dimensions[place], layout.meta.axes[place]];
    group.querySelector(".age-ticks")?.remove();
    const holder = group.appendChild(document.createElementNS(group.namespaceURI, "g"));
    holder.setAttribute("class", "age-ticks");
    for (const [value, words] of ticks) {
      const text = holder.appendChild(document.createElementNS(group.namespaceURI, "text"));
      text.setAttribute("y", 2 + (height - 4) * (1 - heightOn(dimension, value)));
      text.textContent = `${words} –`;
    }
  }
}

// One trace of plain lines for each shade, the excluded ones first.
function lineTraces({ dimensions, line }) {
  const columns = dimensions.map((dimension) => decoded(dimension.values));
  const byShade = new Map();
  for (const [row, colour] of decoded(line.color).entries()) {
    const isKept = dimensions.every((dimension, place) => {
      const [ranges, value] = [rangesOf(dimension), columns[place][row]];
      return !ranges.length || ranges.some((ends) => Math.min(...ends) <= value && value <= Math.max(...ends));
    });
    const shade = isKept ? (Math.min(Math.floor(colour * SHADES), SHADES - 1) + 0.5) / SHADES : line.cmin;
    if (!byShade.has(shade)) byShade.set(shade, { x: [], y: [] });
    byShade.get(shade).x.push(...dimensions.keys(), null);
    byShade.get(shade).y.push(...dimensions.map((dimension, place) => heightOn(dimension, columns[place][row])), null);
  }
  return [...byShade]
    .sort(([one], [other]) => one - other)
    .map(([shade, points]) => ({
      ...points,
      mode: "lines",
      showlegend: false,
      opacity: shade < -0.5 ? 0.35 : 0.8,
      line: { width: 1, color: colourOf(line, shade) },
    }));
}

// The same picture from plain lines, where Plotly's own would be a bitmap.
export function asPlainLines({ data: [trace], layout }) {
  const { dimensions } = trace;
  const gaps = Math.max(1, dimensions.length - 1);
  const upright = (x, y0, y1, line) => ({ type: "line", x0: x, x1: x, y0, y1, line });
  const axes = dimensions.flatMap((dimension, place) => [
    upright(place, 0, 1, { color: "#666", width: 1 }),
    ...rangesOf(dimension).map((ends) =>
      upright(place, ...ends.map((end) => heightOn(dimension, end)), { color: "#222", width: 5 }),
    ),
  ]);
  const marks = layout.shapes.map((shape) => ({
    ...shape,
    xref: "x",
    yref: "y",
    path: shape.path?.replace(/([ML])([^,]+)/g, (_, command, x) => command + x * gaps),
  }));
  const ticks = layout.meta.axes.flatMap((axis, place) =>
    axis.ticks.map(([value, words]) => ({
      x: place,
      y: heightOn(dimensions[place], value),
      text: escaped(words),
      font: { size: 11 },
      bgcolor: "rgba(255,255,255,0.75)",
      xanchor: "right",
      xshift: -3,
      showarrow: false,
    })),
  );
  return {
    data: lineTraces(trace),
    layout: {
      ...layout,
      shapes: [...axes, ...marks],
      annotations: ticks,
      xaxis: { tickvals: [...dimensions.keys()], showgrid: false, zeroline: false },
      yaxis: { visible: false, range: [-0.03, 1.03] },
    },
  };
}
