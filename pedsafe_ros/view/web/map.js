// The bird's-eye view. The map's x is to the right and its y is up; shapes are in centimetres.

const FOLLOW_SPAN = 46; // m across the view's shorter side
const LOOK_AHEAD = 14; // m from the vehicle to the middle of the view
const ALERT_MARGIN = 14; // m

// One frame on one canvas, around the vehicle.
class StreetView {
  constructor(canvas, frames, hidden = []) {
    this.canvas = canvas;
    this.frames = frames;
    this.frame = frames[0];
    this.hidden = new Set(hidden);
    this.mode = "follow";
    this.span = FOLLOW_SPAN;
    this.centre = [0, 0];
  }

  // Just wide enough for the vehicle and whoever is at risk, the first of the people.
  drawAlert(frame) {
    const people = frame.shapes.filter(([layer]) => layer === "people").slice(0, 1);
    const { x, y, width, height } = extentOf([{ vehicle: frame.vehicle, shapes: people }]);
    const narrowness = this.canvas.clientHeight / this.canvas.clientWidth;
    this.span = Math.max(height, width * narrowness) + ALERT_MARGIN;
    [this.mode, this.centre] = ["free", [x, y]];
    this.draw({ ...frame, shapes: frame.shapes.filter(([, kind]) => kind !== "text") });
  }

  draw(frame = this.frame) {
    this.frame = frame;
    const { pen, width, height } = blank(this.canvas);
    if (this.mode === "follow" && frame.vehicle) {
      const [x, y, heading] = frame.vehicle;
      const ahead = (LOOK_AHEAD * this.span) / FOLLOW_SPAN;
      this.centre = [x + ahead * Math.cos(heading), y + ahead * Math.sin(heading)];
    }
    this.scale = Math.min(width, height) / this.span;
    this.pixel = (x, y) => [
      width / 2 + (x - this.centre[0]) * this.scale,
      height / 2 - (y - this.centre[1]) * this.scale,
    ];
    pen.lineJoin = "round";
    const shapes = frame.shapes.filter(([layer]) => !this.hidden.has(layer));
    const rank = ([layer, kind]) => (kind === "text" ? 3 : kind === "person" ? 2 : layer === "scenery" ? 0 : 1);
    const withRank = (wanted) => shapes.filter((shape) => rank(shape) === wanted);
    withRank(0).forEach((shape) => this.drawShape(pen, shape));
    pen.fillStyle = "#14181e90"; // dims the scenery, so that the estimates stand out
    pen.fillRect(0, 0, width, height);
    if (!this.hidden.has("route")) this.drawRoute(pen);
    [...withRank(1), ...withRank(2)].forEach((shape) => this.drawShape(pen, shape));
    const taken = [];
    withRank(3).forEach((shape) => this.drawLabel(pen, shape, taken));
    this.drawScale(pen, height);
  }

  drawShape(pen, [, kind, color, parts, size]) {
    pen.fillStyle = pen.strokeStyle = color;
    pen.beginPath();
    for (const part of parts) {
      const start = this.pixel(part[0] / 100, part[1] / 100);
      const radius = kind === "person" ? Math.max(4, 0.45 * this.scale) : 0;
      pen.moveTo(start[0] + radius, start[1]);
      if (radius) pen.arc(...start, radius, 0, 2 * Math.PI);
      for (let i = 2; i < part.length; i += 2) pen.lineTo(...this.pixel(part[i] / 100, part[i + 1] / 100));
    }
    pen.lineWidth = kind === "line" ? Math.max(1, size * this.scale) : 4;
    if (kind === "person") pen.strokeStyle = "black";
    if (kind === "line" || kind === "person") pen.stroke();
    if (kind !== "line") pen.fill();
  }

  // A label takes the first free place, starting on the side away from the vehicle's lane.
  drawLabel(pen, [, , color, [[x, y]], , text], taken) {
    const [line] = text.split("\n");
    const [atX, atY] = this.pixel(x / 100, y / 100);
    const width = pen.measureText(line).width + 8;
    const left = atX - width / 2;
    const gap = Math.max(8, 1.1 * this.scale);
    const clear = (top) => taken.every(([l, t, w]) => Math.abs(t - top) >= 17 || left > l + w || l > left + width);
    const [above, below] = [[atY - gap - 16, atY - gap - 33], [atY + gap, atY + gap + 17]];
    const southOfVehicle = y / 100 < (this.frame.vehicle?.[1] ?? -Infinity) - 1;
    const top = (southOfVehicle ? [...below, ...above] : [...above, ...below]).find(clear);
    if (top === undefined) return;
    taken.push([left, top, width]);
    pen.fillStyle = "#10141ac0";
    pen.fillRect(left, top, width, 16);
    pen.fillStyle = color;
    pen.fillText(line, left + 4, top + 12);
  }

  drawRoute(pen) {
    pen.beginPath();
    this.frames.forEach(({ vehicle }, i) => {
      if (vehicle) pen[this.frames[i - 1]?.vehicle ? "lineTo" : "moveTo"](...this.pixel(...vehicle));
    });
    const whole = this.span > 2 * FOLLOW_SPAN || this.mode === "fit"; // then it is what there is to see
    pen.strokeStyle = whole ? "#ffffffc0" : "#ffffff50";
    pen.lineWidth = whole ? 2 : 1;
    pen.stroke();
    if (!whole || !this.frame.vehicle) return;
    pen.beginPath();
    pen.arc(...this.pixel(...this.frame.vehicle), 7, 0, 2 * Math.PI);
    pen.stroke();
  }

  drawScale(pen, height) {
    const metres = roundStep(60 / this.scale);
    pen.fillStyle = themeColor("white");
    pen.fillRect(12, height - 14, metres * this.scale, 2);
    pen.fillText(`${metres} m`, 12, height - 20);
  }
}

// The large view, which can be panned and zoomed.
class BirdsEye extends StreetView {
  constructor(canvas, frames) {
    super(canvas, frames);
    this.whole = extentOf(frames);
    this.centre = [this.whole.x, this.whole.y];
    const driven = extentOf(frames.map(({ vehicle }) => ({ vehicle, shapes: [] })));
    const peopled = frames.some(({ people }) => people.length);
    this.setMode(peopled && Math.max(driven.width, driven.height) > 10 ? "follow" : "fit");
    this.listen();
  }

  listen() {
    byId("follow").onclick = () => this.setMode("follow");
    byId("fit").onclick = () => this.setMode("fit");
    byId("zoom-in").onclick = () => this.zoom(1 / 1.5);
    byId("zoom-out").onclick = () => this.zoom(1.5);
    this.canvas.onwheel = (event) => {
      if (!event.ctrlKey) return; // a pinch; the plain wheel scrolls the page
      event.preventDefault();
      this.zoom(event.deltaY > 0 ? 1.1 : 1 / 1.1);
    };
    this.canvas.onpointerdown = (event) => this.canvas.setPointerCapture(event.pointerId);
    this.canvas.onpointermove = (event) => {
      if (!this.canvas.hasPointerCapture(event.pointerId)) return;
      const [x, y] = this.centre;
      this.centre = [x - event.movementX / this.scale, y + event.movementY / this.scale];
      this.setMode("free");
    };
  }

  setMode(mode) {
    this.mode = mode;
    const { x, y, width, height } = this.whole;
    const { clientWidth, clientHeight } = this.canvas;
    const metresAPixel = 1.15 * Math.max(width / clientWidth, height / clientHeight);
    if (mode === "fit") this.centre = [x, y];
    if (mode === "fit") this.span = Math.max(20, metresAPixel * Math.min(clientWidth, clientHeight));
    if (mode === "follow") this.span = FOLLOW_SPAN;
    for (const id of ["follow", "fit"]) byId(id).setAttribute("aria-pressed", id === mode);
    this.draw();
  }

  zoom(factor) {
    this.span = Math.min(Math.max(this.span * factor, 4), 1e6);
    this.draw();
  }
}

// The middle and size, in metres, of everywhere that the vehicle and the people have been.
function extentOf(frames) {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  const add = (x, y) => box.splice(0, 4, Math.min(box[0], x), Math.min(box[1], y), Math.max(box[2], x), Math.max(box[3], y));
  for (const { vehicle, shapes } of frames) {
    if (vehicle) add(...vehicle);
    for (const [layer, , , parts] of shapes) {
      if (["people", "truth", "vehicle"].includes(layer)) parts.forEach(([x, y]) => add(x / 100, y / 100));
    }
  }
  const [left, bottom, right, top] = box[0] === Infinity ? [0, 0, 0, 0] : box;
  return { x: (left + right) / 2, y: (bottom + top) / 2, width: right - left, height: top - bottom };
}
