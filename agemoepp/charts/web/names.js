// The names under parallel axes, fitted to the chart's width: wrapped, and in tiers where words are too long.

import { escaped, kindOf } from "./data.js";

const MOST_TIERS = 3;
const BETWEEN_NAMES = 10;
const LINE_HEIGHT = 1.3;

function measurer(size, family) {
  const context = document.createElement("canvas").getContext("2d");
  context.font = `${size}px ${family}`;
  return (text) => context.measureText(text).width;
}

// The pieces between which a line may break. An arrow stays with the first word.
function wordsOf(name) {
  return name.split(/(?<=[^↑↓] |[_/-](?=\p{L}{2})|\.(?=\p{L}{3}))/u);
}

function wrapped(name, room, widthOf) {
  const fits = (text) => widthOf(text.trim()) <= room;
  const lines = [""];
  for (const word of wordsOf(name)) {
    if (lines.at(-1) && !fits(lines.at(-1) + word)) lines.push("");
    for (const letter of word) {
      if (lines.at(-1) && !fits(lines.at(-1) + letter)) lines.push("");
      lines[lines.length - 1] += letter;
    }
  }
  return lines.map((line) => line.trim());
}

// Each name's lines. Neighbours in different tiers may reach under each other, so a tier starts below the last.
function tiered(names, spacing, edge, widthOf) {
  const longest = Math.max(...names.flatMap(wordsOf).map((word) => widthOf(word.trim())));
  const tiers = Math.min(MOST_TIERS, Math.ceil((longest + BETWEEN_NAMES) / spacing));
  const blocks = names.map((name, place) => {
    const toEdge = edge + spacing * Math.min(place, names.length - 1 - place);
    return wrapped(name, Math.min(tiers * spacing - BETWEEN_NAMES, 2 * toEdge - 2), widthOf);
  });
  return blocks.map((lines, place) => {
    let above = 0;
    for (let tier = 0; tier < place % tiers; tier++) {
      above += Math.max(...blocks.filter((_, other) => other % tiers === tier).map((block) => block.length));
    }
    return [...Array(above).fill("\u200b"), ...lines];
  });
}

// Changes a figure that has its size and font, if `layout.meta.names` has its axes' names.
export function fitNames(figure) {
  const { data, layout } = figure;
  const names = layout.meta?.names;
  if (!names?.length) return;
  const size = layout.width / names.length < 75 ? 12 : 13;
  const widthOf = measurer(size, layout.font.family);
  const gaps = Math.max(1, names.length - 1);
  const isBrushable = kindOf(figure) === "parcoords";

  // The outer axes stand far enough in for their longest word, and for the ticks to their left.
  const words = [names[0], names.at(-1)].flatMap(wordsOf).map((word) => widthOf(word.trim()));
  const wanted = Math.max(Math.max(...words) / 2 + 2, Math.min(75, layout.width / (2 * names.length)));
  const edge = Math.min(layout.width / 4, Math.max(wanted, layout.meta.tickRoom ?? 45));
  const spacing = (layout.width - 2 * edge) / gaps;
  const blocks = tiered(names, spacing, edge, widthOf);
  const texts = blocks.map((lines) => lines.map(escaped).join("<br>"));
  const height = LINE_HEIGHT * size * Math.max(...blocks.map((lines) => lines.length));

  if (isBrushable) {
    for (const [place, dimension] of data[0].dimensions.entries()) dimension.label = texts[place];
    data[0].labelfont = { size };
    layout.margin = { ...layout.margin, l: edge, r: edge, b: height + 20 };
  } else {
    const range = [-edge / spacing, gaps + edge / spacing];
    layout.xaxis = { ...layout.xaxis, ticktext: texts, tickangle: 0, tickfont: { size }, range, automargin: false };
    layout.margin = { ...layout.margin, l: 0, r: 0, b: height + 12 };
  }
}
