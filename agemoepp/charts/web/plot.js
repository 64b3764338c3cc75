// One Plotly chart: drawn in the page's colours, with a camera that stays where the user put it.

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

function merged(base, patch) {
  const isRecord = (value) => value?.constructor === Object && !("bdata" in value);
  if (!isRecord(base) || !isRecord(patch)) return patch === undefined ? structuredClone(base) : structuredClone(patch);
  const keys = new Set([...Object.keys(base), ...Object.keys(patch)]);
  return Object.fromEntries([...keys].map((key) => [key, merged(base[key], patch[key])]));
}

function kindOf(data, layout) {
  if (data.some((trace) => trace.type === "parcoords")) return "parcoords";
  return layout.scene ? "3d" : "2d";
}

function toolsFor(layout) {
  if (layout.scene) return ["resetCameraDefault3d", "toImage"];
  return layout.dragmode === "lasso" ? ["lasso2d", "select2d", "zoom2d", "autoScale2d"] : ["autoScale2d", "toImage"];
}

export class Plot {
  constructor(parent, emit) {
    this.node = parent.appendChild(document.createElement("div"));
    this.node.className = "age-plot";
    this.node.tabIndex = 0;
    this.node.setAttribute("role", "img");
    this.emit = emit;
    this.node.addEventListener("keydown", (event) => this.turn(event));
    // A 3D chart reports a click as soon as a button is down, even to rotate. So a click is told here.
    this.node.addEventListener("pointerdown", (event) => this.press(event), true);
    this.node.addEventListener("pointerup", (event) => this.released(event), true);
    this.observer = new ResizeObserver(() => this.resize());
    this.observer.observe(this.node);
  }

  get scene() {
    return this.node._fullLayout?.scene?._scene;
  }

  async draw(figure, patch) {
    const colour = getComputedStyle(this.node).color;
    const signature = patch
      ? null
      : JSON.stringify([figure, colour], (key, value) => (key === "constraintrange" ? undefined : value));
    if (signature && signature === this.signature && this.showsBrushesOf(figure)) return;
    this.signature = signature;
    const data = figure.data.map((trace, i) => merged(trace, patch?.data?.[i] ?? {}));
    const layout = merged(figure.layout, patch?.layout ?? {});
    const kind = kindOf(data, layout);
    if (kind !== this.kind) this.release();
    this.kind = kind;
    this.names = layout.meta?.columns;
    this.node.setAttribute(
      "aria-label",
      `${layout.meta?.label ?? "Chart"}${layout.scene ? ". Arrow keys turn it, plus and minus zoom." : ""}`,
    );
    layout.font = { ...layout.font, color: colour, family: getComputedStyle(this.node).fontFamily };
    [layout.width, layout.height] = this.size = [this.node.clientWidth || 600, this.node.clientHeight || 400];
    // Plotly only notes the camera when a drag ends, so redrawing in mid-drag would throw it back.
    if (layout.scene && this.scene?.glplot) layout.scene.camera = this.scene.getCamera();
    else if (layout.scene?.camera) {
      // Plotly fits a scene to the height alone, which cuts the axes' names off a narrow chart.
      const { eye } = layout.scene.camera;
      for (const axis in eye) eye[axis] *= Math.min(1.6, Math.max(1, (1.35 * layout.height) / layout.width));
    }
    await Plotly.react(this.node, data, layout, {
      displaylogo: false,
      displayModeBar: kind === "parcoords" || layout.dragmode === false ? false : "hover",
      modeBarButtons: [toolsFor(layout)],
      showTips: false,
      plotGlPixelRatio: hasWebGL()?.pixelRatio ?? 2,
    });
    // Each redraw would set the drag mode again, which freezes the camera for half a second.
    if (this.scene) this.scene.updateFx = () => {};
    if (kind === "parcoords") this.neverWait();
    if (!this.listening) this.listen();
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

  // A brush comes back from the server rounded. That is not worth redrawing every line for.
  showsBrushesOf(figure) {
    const ends = (dimension) => [dimension.constraintrange ?? []].flat(2).sort((a, b) => a - b);
    return (figure.data[0]?.dimensions ?? []).every((wanted, i) => {
      const [mine, theirs] = [ends(this.node.data[0].dimensions[i]), ends(wanted)];
      const slack = 0.005 * Math.abs(wanted.range[1] - wanted.range[0]);
      return mine.length === theirs.length && mine.every((end, k) => Math.abs(end - theirs[k]) <= slack);
    });
  }

  listen() {
    this.listening = true;
    this.node.on("plotly_hover", (event) => {
      this.hovered = event.points?.[0]?.customdata;
    });
    this.node.on("plotly_unhover", () => {
      this.hovered = undefined;
    });
    this.node.on("plotly_selected", (event) => {
      const box = event?.range;
      const corners =
        event?.lassoPoints ?? (box && { x: [0, 1, 1, 0].map((i) => box.x[i]), y: [0, 0, 1, 1].map((i) => box.y[i]) });
      if (!corners) return;
      this.signature = null;
      this.emit({ kind: "lasso", columns: this.names, x: corners.x, y: corners.y });
    });
    this.node.on("plotly_restyle", ([change]) => {
      const dimensions = this.node.data[0].dimensions;
      for (const key of Object.keys(change)) {
        const brushed = key.match(/^dimensions\[(\d+)\]\.constraintrange$/);
        if (brushed) {
          const { name, constraintrange: ranges = [] } = dimensions[brushed[1]];
          this.emit({
            kind: "brush",
            column: name,
            ranges: typeof ranges?.[0] === "number" ? [ranges] : (ranges ?? []),
          });
        } else if (key === "dimensions") {
          this.signature = null;
          this.emit({ kind: "order", columns: dimensions.map((dimension) => dimension.name) });
        }
      }
    });
  }

  press(event) {
    this.pressed = [event.clientX, event.clientY];
  }

  released(event) {
    const [x, y] = this.pressed ?? [NaN, NaN];
    const still = Math.hypot(event.clientX - x, event.clientY - y) < 4;
    if (still && event.button === 0 && this.hovered !== undefined) this.emit({ kind: "click", number: this.hovered });
  }

  turn(event) {
    const move = {
      ArrowLeft: [-1, 0, 1],
      ArrowRight: [1, 0, 1],
      ArrowUp: [0, 1, 1],
      ArrowDown: [0, -1, 1],
      "+": [0, 0, 0.9],
      "=": [0, 0, 0.9],
      "-": [0, 0, 1.1],
    }[event.key];
    if (!move || !this.scene) return;
    event.preventDefault();
    const { x, y, z } = this.scene.getCamera().eye;
    const around = Math.atan2(y, x) + 0.15 * move[0];
    const up = Math.max(-1.5, Math.min(1.5, Math.atan2(z, Math.hypot(x, y)) + 0.15 * move[1]));
    const far = Math.hypot(x, y, z) * move[2];
    const eye = {
      x: far * Math.cos(up) * Math.cos(around),
      y: far * Math.cos(up) * Math.sin(around),
      z: far * Math.sin(up),
    };
    Plotly.relayout(this.node, { "scene.camera.eye": eye });
  }

  resize() {
    const [width, height] = [this.node.clientWidth, this.node.clientHeight];
    if (!this.listening || !width || (width === this.size[0] && height === this.size[1])) return;
    this.size = [width, height];
    Plotly.relayout(this.node, { width, height });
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
