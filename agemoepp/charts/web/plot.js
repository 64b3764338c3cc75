// One Plotly chart: drawn in the page's colours, with a camera that stays where the user put it.

import { eyeAfter, reframed } from "./camera.js";
import { kindOf, merged, rangesOf } from "./data.js";
import { greyOut } from "./highlight.js";
import { fitNames } from "./names.js";
import { drawTicks, withoutOwnTicks } from "./parallel.js";

// Null without WebGL.
export function hasWebGL() {
  if (window.agemoeppWebGL === undefined) {
    const context = document.createElement("canvas").getContext("webgl");
    const about = context?.getExtension("WEBGL_debug_renderer_info");
    const inSoftware =
      about && /swiftshader|llvmpipe|basic render/i.test(context.getParameter(about.UNMASKED_RENDERER_WEBGL));
    window.agemoeppWebGL = context && { pixelRatio: inSoftware ? 1 : 2 };
    context?.getExtension("WEBGL_lose_context")?.loseContext();
  }
  return window.agemoeppWebGL;
}

function toolsFor(figure) {
  if (kindOf(figure) === "parcoords" || figure.layout.dragmode === false) return [];
  if (figure.layout.scene) return ["resetCameraDefault3d"];
  return figure.layout.dragmode === "lasso" ? ["lasso2d", "select2d", "zoom2d", "autoScale2d"] : ["autoScale2d"];
}

export class Plot {
  constructor(parent, emit) {
    this.node = parent.appendChild(document.createElement("div"));
    this.node.className = "age-plot";
    this.node.tabIndex = 0;
    this.node.setAttribute("role", "img");
    this.emit = emit;
    this.node.addEventListener("keydown", (event) => this.turn(event));
    this.node.addEventListener("pointerdown", (event) => this.press(event), true);
    this.observer = new ResizeObserver(() => this.resize());
    this.observer.observe(this.node);
  }

  get scene() {
    return this.node._fullLayout?.scene?._scene;
  }

  get room() {
    return { width: this.node.clientWidth || 600, height: this.node.clientHeight || 400 };
  }

  async draw(figure, patch) {
    // Drawing would take the brush out of the user's hand.
    this.postponed = this.pressed && this.kind === "parcoords" ? figure : null;
    if (this.postponed) return;
    const signature = patch ? null : JSON.stringify([figure, getComputedStyle(this.node).color]);
    if (signature && signature === this.signature) return;
    this.signature = signature;
    this.source = { figure, patch };
    await this.paint();
  }

  // A copy of what is being shown.
  get figure() {
    const { figure, patch } = this.source;
    const data = figure.data.map((trace, i) => merged(trace, patch?.data?.[i] ?? {}));
    return { data, layout: merged(figure.layout, patch?.layout ?? {}) };
  }

  // The figure for a picture of that size, as the user has turned it or zoomed in.
  asSeen(size) {
    const { data, layout } = this.figure;
    if (this.scene?.glplot) layout.scene.camera = reframed(this.scene.getCamera(), size, this.size);
    for (const name of Object.keys(layout).filter((key) => /^[xy]axis/.test(key))) {
      if (layout[name].range) layout[name].range = [...this.node.layout[name].range];
    }
    return { data, layout };
  }

  async paint() {
    const { figure, room } = this;
    const { data, layout } = figure;
    if (kindOf(figure) !== this.kind) this.release();
    this.kind = kindOf(figure);
    const keys = layout.scene ? ". Arrow keys turn it, plus and minus zoom." : "";
    this.node.setAttribute("aria-label", `${layout.meta?.label ?? "Chart"}${keys}`);
    const { color, fontFamily } = getComputedStyle(this.node);
    Object.assign(layout, room, { font: { ...layout.font, color, family: fontFamily } });
    // Plotly only notes the camera when a drag ends, so redrawing in mid-drag would throw it back.
    const view = JSON.stringify(layout.scene?.camera);
    if (this.scene?.glplot && view === this.view)
      layout.scene.camera = reframed(this.scene.getCamera(), room, this.size);
    else if (layout.scene?.camera) layout.scene.camera = reframed(layout.scene.camera, room);
    Object.assign(this, { view, size: room });
    fitNames(figure);
    if (this.kind === "parcoords") withoutOwnTicks(figure);
    const tools = toolsFor(figure);
    await Plotly.react(this.node, data, layout, {
      displaylogo: false,
      displayModeBar: tools.length ? "hover" : false,
      modeBarButtons: [tools],
      showTips: false,
      plotGlPixelRatio: hasWebGL()?.pixelRatio ?? 2,
    });
    // Each redraw would set the drag mode again, which freezes the camera for half a second.
    if (this.scene) this.scene.updateFx = () => {};
    this.letThePointerThrough();
    if (this.kind === "parcoords") {
      this.neverWait();
      drawTicks(this.node, figure);
    }
    if (!this.listening) this.listen();
  }

  // In 3D, a trace that has no hover still hides whatever is behind it from the pointer. The surface runs through
  // the solutions, so half of them could not be clicked.
  letThePointerThrough() {
    for (const object of this.scene?.glplot?.objects ?? []) {
      const skipped = object._trace?.data?.hoverinfo === "skip";
      if (skipped === Object.hasOwn(object, "drawPick")) continue;
      if (skipped) object.drawPick = () => {};
      else delete object.drawPick;
      object.dirty = true;
    }
  }

  async highlight(kept) {
    this.signature = null;
    await greyOut(this.node, kept);
  }

  get layers() {
    return (this.node._fullLayout?._glcanvas?.data() ?? []).filter((layer) => layer.regl);
  }

  // Before it reports a brush, Plotly draws every line again on a hidden layer, which serves a hover that is not
  // used here, and reads a pixel back to wait for the drawing.
  neverWait() {
    for (const { regl, pick } of this.layers) {
      regl._gl.readPixels = () => {};
      if (!pick) continue;
      regl._gl.drawArrays = regl._gl.clear = () => {};
      regl._gl.canvas.hidden = true;
    }
  }

  listen() {
    this.listening = true;
    this.node.on("plotly_hover", (event) => {
      this.hovered = event.points?.[0]?.customdata;
    });
    this.node.on("plotly_unhover", () => {
      this.hovered = undefined;
    });
    this.node.on("plotly_legendclick", ({ data, curveNumber }) => {
      const code = data[curveNumber]?.meta?.kind;
      if (code !== undefined) this.emit({ kind: "legend", code });
      return code === undefined; // whether Plotly may hide the trace
    });
    this.node.on("plotly_selected", (event) => this.lassoed(event));
    this.node.on("plotly_restyle", ([change]) => this.restyled(change));
  }

  report(event) {
    this.signature = null;
    this.postponed = null;
    this.emit(event);
  }

  lassoed(event) {
    const outline = event?.lassoPoints ?? event?.range;
    if (!outline) return;
    const axes = Object.keys(outline).sort();
    const [x, y] = axes.map((axis) => outline[axis]);
    const corners = event.lassoPoints ? { x, y } : { x: [x[0], x[1], x[1], x[0]], y: [y[0], y[0], y[1], y[1]] };
    this.report({ kind: "lasso", columns: axes.map((axis) => this.node.layout.meta.columns[axis]), ...corners });
  }

  restyled(change) {
    const { dimensions } = this.node.data[0];
    for (const key of Object.keys(change)) {
      const brushed = dimensions?.[key.match(/^dimensions\[(\d+)\]\.constraintrange$/)?.[1]];
      if (brushed) this.report({ kind: "brush", column: brushed.name, ranges: rangesOf(brushed) });
      if (key === "dimensions") this.report({ kind: "order", columns: dimensions.map(({ name }) => name) });
    }
  }

  // A 3D chart reports a click as soon as a button is down, even to rotate. So a click is told here.
  press(down) {
    const waiting = new AbortController();
    const lift = (up) => {
      waiting.abort();
      this.pressed = false;
      const isClick = up.type === "pointerup" && Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < 4;
      if (isClick && up.button === 0 && this.hovered !== undefined) this.emit({ kind: "click", number: this.hovered });
      // A new brush, which Plotly reports by then, outdates what was postponed.
      setTimeout(() => this.postponed && this.node.isConnected && this.draw(this.postponed), 50);
    };
    this.pressed = true;
    for (const type of ["pointerup", "pointercancel"]) {
      addEventListener(type, lift, { capture: true, signal: waiting.signal });
    }
  }

  turn(event) {
    const eye = this.scene && eyeAfter(event.key, this.scene.getCamera().eye);
    if (!eye) return;
    event.preventDefault();
    Plotly.relayout(this.node, { "scene.camera.eye": eye });
  }

  resize() {
    const { width, height } = this.room;
    if (this.listening && this.node.clientWidth && (width !== this.size.width || height !== this.size.height)) {
      this.paint();
    }
  }

  // Browsers allow few WebGL contexts, and Plotly leaves freeing them to the garbage collector.
  release() {
    const contexts = [this.scene?.glplot?.gl, ...this.layers.map((layer) => layer.regl._gl)];
    Plotly.purge(this.node);
    for (const context of contexts) {
      context?.canvas.addEventListener("webglcontextlost", (event) => event.stopImmediatePropagation(), true);
      context?.getExtension("WEBGL_lose_context")?.loseContext();
    }
    this.listening = false;
  }

  destroy() {
    this.observer.disconnect();
    this.release();
    this.node.remove();
  }
}
