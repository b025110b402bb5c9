// Plots and strips over time. A point is [t, least, greatest]; a run is [from, until, level].

const LINE_COLORS = ["teal", "blue", "violet"].map(themeColor);
const MARGIN = { left: 42, right: 8, top: 8, bottom: 18 };
const LONGEST_JOIN = 1; // s; a longer silence is a gap in the line

// Higher levels are drawn last and at least 2 px wide, so that a short one shows in a long bag.
function drawStrip(canvas, runs, duration, colors) {
  const { pen, width, height } = blank(canvas);
  for (const [from, until, level] of [...runs].sort((a, b) => a[2] - b[2])) {
    pen.fillStyle = colors[level];
    const left = Math.min((from / duration) * width, width - 2);
    pen.fillRect(left, 0, Math.max(2, ((until - from) / duration) * width), height);
  }
}

class Plot {
  constructor({ title, lines }, { duration, levels }, seek) {
    Object.assign(this, { lines, duration, levels });
    this.canvas = element("canvas");
    this.keys = lines.map((_, i) => keyed(element("span"), LINE_COLORS[i]));
    this.figure = element("figure", element("figcaption", element("strong", title), ...this.keys), this.canvas);
    const points = lines.flatMap((line) => line.points);
    const least = Math.min(0, ...points.map((point) => point[1]));
    const greatest = Math.max(0, ...points.map((point) => point[2])) || 1;
    this.step = roundStep((greatest - least) / 4);
    this.low = this.step * Math.floor(least / this.step + 0.1);
    this.high = this.step * Math.ceil(greatest / this.step);
    this.canvas.onclick = ({ offsetX }) =>
      seek((duration * (offsetX - MARGIN.left)) / (this.canvas.clientWidth - MARGIN.left - MARGIN.right));
  }

  draw(t) {
    const { pen, width, height } = blank(this.canvas);
    const bottom = height - MARGIN.bottom;
    const x = (time) => MARGIN.left + (time / this.duration) * (width - MARGIN.left - MARGIN.right);
    const y = (value) => bottom - ((value - this.low) / (this.high - this.low)) * (bottom - MARGIN.top);
    for (const [from, until, level] of this.levels.filter((run) => run[2] >= 2)) {
      pen.fillStyle = LEVEL_COLORS[level].slice(0, 7) + "28";
      pen.fillRect(x(from), MARGIN.top, Math.max(1, x(until) - x(from)), bottom - MARGIN.top);
    }
    this.drawAxes(pen, x, y, height);
    this.lines.forEach((line, i) => {
      this.keys[i].hidden = !line.points.length;
      drawLine(pen, line, x, y, LINE_COLORS[i]);
      const point = line.points[lastBefore(line.points, t, ([time]) => time)];
      const value = point && t - point[0] <= line.step + LONGEST_JOIN ? short(point[2]) : "–";
      this.keys[i].textContent = `${line.name} ${value}`;
    });
    pen.fillStyle = themeColor("white");
    pen.fillRect(x(t), MARGIN.top, 1, bottom - MARGIN.top);
  }

  drawAxes(pen, x, y, height) {
    const [rule, ink] = ["rule", "grey"].map(themeColor);
    pen.textAlign = "right";
    for (let value = this.low; value <= this.high + this.step / 2; value += this.step) {
      pen.fillStyle = rule;
      pen.fillRect(x(0), y(value), x(this.duration) - x(0), 1);
      pen.fillStyle = ink;
      pen.fillText(short(value), MARGIN.left - 6, y(value) + 4);
    }
    pen.textAlign = "center";
    const step = roundStep(this.duration / 6);
    for (let time = 0; time < 0.97 * this.duration; time += step) pen.fillText(`${short(time)} s`, x(time), height - 3);
  }
}

function drawLine(pen, { points, step }, x, y, color) {
  pen.beginPath();
  points.forEach(([t, least, greatest], i) => {
    if (i === 0 || t - points[i - 1][0] > step + LONGEST_JOIN) pen.moveTo(x(t) - 1, y(least));
    pen.lineTo(x(t), y(least));
    pen.lineTo(x(t), y(greatest));
  });
  pen.strokeStyle = color;
  pen.lineWidth = 1.5;
  pen.lineJoin = pen.lineCap = "round";
  pen.stroke();
}

function short(value) {
  return String(Number(value.toFixed(Math.abs(value) < 10 ? 2 : 1)));
}
