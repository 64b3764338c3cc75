// Draws the animations of a page that opens offline, each into the next element of the class "show".

import { Board } from "./board.js";
import { hasWebGL } from "./plot.js";

function without3D(animation) {
  const flat = (_, place) => !animation.figures[place].layout.scene;
  return {
    ...animation,
    figures: animation.figures.filter(flat),
    widths: animation.widths.filter(flat),
    frames: animation.frames.map((frame) => ({ ...frame, patches: frame.patches.filter(flat) })),
  };
}

export function present(animations) {
  const holders = document.querySelectorAll(".show");
  for (const [place, animation] of animations.entries()) {
    const cannot = animation.figures.some((figure) => figure.layout.scene) && !hasWebGL();
    if (cannot) {
      const note = holders[place].appendChild(document.createElement("p"));
      note.textContent = "This browser has no WebGL, so the 3D view is left out.";
    }
    new Board(holders[place]).update(cannot ? without3D(animation) : animation);
  }
}
