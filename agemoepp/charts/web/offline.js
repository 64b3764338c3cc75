// Draws the shows of a page that opens offline, each into the next element of the class "show".

import { Board } from "./board.js";
import { hasWebGL } from "./plot.js";

function without3D(show) {
  const flat = (_, place) => !show.figures[place].layout.scene;
  return {
    ...show,
    figures: show.figures.filter(flat),
    widths: show.widths.filter(flat),
    frames: show.frames.map((frame) => ({ ...frame, patches: frame.patches.filter(flat) })),
  };
}

export function present(shows) {
  const holders = document.querySelectorAll(".show");
  for (const [place, show] of shows.entries()) {
    const cannot = show.figures.some((figure) => figure.layout.scene) && !hasWebGL();
    if (cannot) {
      const note = holders[place].appendChild(document.createElement("p"));
      note.textContent = "This browser has no WebGL, so the 3D view is left out.";
    }
    new Board(holders[place]).update(cannot ? without3D(show) : show);
  }
}
