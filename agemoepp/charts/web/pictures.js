// Still pictures of a chart, for a slide or for print: dark on white, whatever the page's theme.

import { kindOf } from "./data.js";
import { fitNames } from "./names.js";
import { asPlainLines } from "./parallel.js";

// Saved at twice this size, which leaves the type large enough for a slide.
export const SLIDE = { width: 960, height: 540 };

// Legend entries for the colours of lines, which on the page the chart beside them explains.
function keyTraces({ layout }) {
  return (layout.meta?.key ?? []).map(([name, color]) => ({
    x: [null],
    y: [null],
    name,
    mode: "lines",
    line: { color },
  }));
}

// The address of a picture of `figure`, which is changed on the way.
export function pictureOf(figure, format, size) {
  const { data, layout } = kindOf(figure) === "parcoords" ? asPlainLines(figure) : figure;
  const font = { ...layout.font, color: "#222", family: "Arial, Helvetica, sans-serif" };
  const still = { data: [...data, ...keyTraces(figure)], layout: { ...layout, ...size, font, paper_bgcolor: "#fff" } };
  fitNames(still);
  return Plotly.toImage(still, { format, ...size, scale: format === "png" ? 2 : 1 });
}

export async function savePicture(figure, format) {
  const words = (figure.layout.meta?.label ?? "chart").split(":")[0];
  const link = document.createElement("a");
  link.href = await pictureOf(figure, format, SLIDE);
  link.download = `${words.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-")}.${format}`;
  link.click();
}
