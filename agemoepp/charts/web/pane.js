// A chart with its buttons: save it, or let it fill the window.

import { pictureOf, SLIDE, savePicture } from "./pictures.js";
import { Plot } from "./plot.js";

const ARROWS = `<svg viewBox="0 0 16 16" width="14" height="14" fill="none" stroke="currentColor" stroke-width="1.6">
  <path d="M9.5 1.5h5v5M14.5 1.5l-5 5M6.5 14.5h-5v-5M1.5 14.5l5-5"/></svg>`;
const BUTTONS = `
  <span class="age-count"></span>
  <button class="age-png" type="button" aria-label="Save as PNG" title="Save as PNG">PNG</button>
  <button class="age-svg" type="button" aria-label="Save as SVG" title="Save as SVG">SVG</button>
  <button class="age-fill" type="button" aria-label="Fill the window" title="Fill the window">${ARROWS}</button>
  <button class="age-close" type="button">Close</button>`;
const PRINTED_WIDTH = 760;

export class Pane {
  constructor(parent, emit) {
    this.node = parent.appendChild(document.createElement("div"));
    this.node.className = "age-pane";
    this.node.innerHTML = `<div class="age-buttons">${BUTTONS}</div>`;
    this.plot = new Plot(this.node, emit);
    for (const format of ["png", "svg"]) this.part(format).onclick = () => savePicture(this.plot.asSeen(SLIDE), format);
    this.part("fill").onclick = () => this.fill(true);
    this.part("close").onclick = () => this.fill(false);
    this.node.addEventListener("keydown", (event) => event.key === "Escape" && this.fill(false));
  }

  part(name) {
    return this.node.querySelector(`.age-${name}`);
  }

  fill(filled) {
    this.node.classList.toggle("age-filled", filled);
    this.part(filled ? "close" : "fill").focus();
  }

  async draw(figure, patch) {
    await this.plot.draw(figure, patch);
    this.part("svg").hidden = this.plot.kind === "3d";
  }

  // Lays a still picture ready, which takes the chart's place in print. `share` is its part of the page's width.
  async preparePrint(share) {
    const size = { width: Math.round(PRINTED_WIDTH * share), height: this.plot.node.clientHeight || 400 };
    const image = new Image();
    image.className = "age-still";
    image.alt = this.plot.node.ariaLabel;
    image.src = await pictureOf(this.plot.asSeen(size), this.plot.kind === "3d" ? "png" : "svg", size);
    this.part("still")?.remove();
    this.node.appendChild(image);
  }

  destroy() {
    this.plot.destroy();
    this.node.remove();
  }
}
