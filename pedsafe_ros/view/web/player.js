// Unpacks the data and keeps every part of the page at one time.

const PICTURE_LIFE = 2; // s, or two of their intervals where a long bag has thinned them
const PICTURE_DELAY = 0.05; // s from a change of level until the picture that shows it
const ONSET_PICTURE_DELAY = 0.3; // s; live, it may take longer
const SMALL_VIEW_LACKS = ["bearings", "coverage", "leader", "likelihood", "route", "truth"];
const HEALTH_COLORS = ["green", "amber", "red"].map(themeColor);
const TIMELINE_COLORS = ["#454c57", "#23694a", ...LEVEL_COLORS.slice(2)];

async function unpack(base64) {
  const bytes = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).json();
}

class Player {
  constructor(data) {
    this.data = data;
    this.playing = false;
    this.map = new BirdsEye(byId("map"), data.frames);
    this.plots = data.plots.map((plot) => new Plot(plot, data, (t) => this.seek(t)));
    byId("plots").append(...this.plots.map((plot) => plot.figure));
    byId("plots-section").hidden = !this.plots.length;
    const alerts = [...document.querySelectorAll("#episodes tbody tr")];
    const start = (row) => Number(row.querySelector("[data-t]").dataset.t);
    this.alerts = alerts.map(start);
    this.illustrate(alerts);
    this.addLayerSwitches();
    this.listen();
    const opening = alerts.find((row) => row.querySelector("[data-level='3']")) ?? alerts[0];
    this.seek(this.linkedTime() ?? (opening ? start(opening) : data.duration / 2));
  }

  // A link that ends in #t=12.5 opens at that time.
  linkedTime() {
    const match = location.hash.match(/^#t=(\d+(\.\d+)?)$/);
    return match ? Number(match[1]) : null;
  }

  // Each alert gets its pictures once its row is scrolled into view.
  illustrate(rows) {
    const { frames, pictures } = this.data;
    const observer = new IntersectionObserver((entries) => {
      for (const { target } of entries.filter((entry) => entry.isIntersecting)) {
        observer.unobserve(target);
        const t = this.alerts[rows.indexOf(target)];
        const [shots, canvas] = [target.querySelector(".shots"), element("canvas")];
        const picture = pictures[lastBefore(pictures, t - 1e-3) + 1];
        shots.append(canvas);
        if (picture?.t < t + ONSET_PICTURE_DELAY) {
          shots.append(Object.assign(element("img"), { src: jpegOf(picture), alt: "The camera's view" }));
        }
        new StreetView(canvas, frames, SMALL_VIEW_LACKS).drawAlert(frames[Math.max(0, lastBefore(frames, t))]);
      }
    });
    rows.forEach((row) => observer.observe(row));
  }

  addLayerSwitches() {
    const styles = stylesOf(this.data.frames);
    showLegend(styles, this.map.hidden);
    for (const layer of [...new Set(styles.map(([name]) => name))].sort()) {
      const box = Object.assign(element("input"), { type: "checkbox", checked: true });
      box.onchange = () => {
        this.map.hidden[box.checked ? "delete" : "add"](layer);
        this.map.draw();
        showLegend(styles, this.map.hidden);
      };
      byId("layers").append(element("label", box, layer));
    }
  }

  listen() {
    byId("slider").max = this.data.duration;
    byId("slider").oninput = ({ target }) => this.seek(Number(target.value));
    byId("play").onclick = () => this.play(!this.playing);
    byId("previous").onclick = () => this.jump(this.alerts.findLast((t) => t < this.frame.t));
    byId("next").onclick = () => this.jump(this.alerts.find((t) => t > this.t));
    onhashchange = () => this.jump(this.linkedTime() ?? this.t);
    onresize = () => this.show();
    for (const button of document.querySelectorAll(".jump")) {
      button.onclick = () => {
        this.jump(Number(button.dataset.t));
        byId("drive").scrollIntoView();
      };
    }
    onkeydown = (event) => {
      const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
      if (event.altKey || event.ctrlKey || event.metaKey || event.target.matches("select")) return;
      if (step) this.jump(this.data.frames[this.data.frames.indexOf(this.frame) + step]?.t ?? this.t);
      else if (event.key === " " && !event.target.matches("button, [type=checkbox]")) this.play(!this.playing);
      else return;
      event.preventDefault();
    };
  }

  play(playing) {
    this.playing = playing;
    byId("play").textContent = playing ? "Pause" : "Play";
    cancelAnimationFrame(this.request);
    if (!playing) return;
    if (this.t >= this.data.duration) this.seek(0);
    let before;
    const tick = (now) => {
      this.seek(this.t + ((now - (before ?? now)) / 1000) * Number(byId("speed").value));
      before = now;
      if (this.t >= this.data.duration) this.play(false);
      else this.request = requestAnimationFrame(tick);
    };
    this.request = requestAnimationFrame(tick);
  }

  jump(t) {
    this.play(false);
    this.seek(t);
  }

  seek(t) {
    this.t = Math.min(Math.max(t, 0), this.data.duration);
    byId("slider").value = this.t;
    const frame = this.data.frames[Math.max(0, lastBefore(this.data.frames, this.t))];
    byId("previous").disabled = !this.alerts.some((start) => start < frame.t);
    byId("next").disabled = !this.alerts.some((start) => start > this.t);
    if (frame === this.frame) return;
    this.frame = frame;
    this.show();
  }

  // The clock gives the frame's own time, which in a long bag may lie before the slider's.
  show() {
    const { t, level, reason, speed, people } = this.frame;
    byId("clock").textContent = `${t.toFixed(1)} s`;
    byId("status").dataset.level = level;
    byId("level").textContent = this.data.levelNames[level];
    byId("reason").textContent = reason;
    byId("vehicle-speed").textContent = speed === null ? "speed unknown" : `${speed.toFixed(1)} m/s`;
    byId("people").tBodies[0].replaceChildren(...people.map(personRow));
    this.showPicture(t);
    this.map.draw(this.frame);
    this.plots.forEach((plot) => plot.draw(t));
    drawStrip(byId("levels"), this.data.levels, this.data.duration, TIMELINE_COLORS);
  }

  showPicture(t) {
    const { pictures, duration } = this.data;
    const picture = pictures[lastBefore(pictures, t + PICTURE_DELAY)];
    const life = Math.max(PICTURE_LIFE, (2 * duration) / Math.max(pictures.length, 100));
    byId("camera").hidden = !picture || t - picture.t > life;
    if (!picture) return;
    const [image, caption] = byId("camera").children;
    image.src = jpegOf(picture);
    caption.textContent = `at ${picture.t.toFixed(1)} s`;
  }
}

function jpegOf(picture) {
  return `data:image/jpeg;base64,${picture.jpeg}`;
}

function personRow([color, ...texts]) {
  const cells = texts.map((text) => element("td", text));
  keyed(cells[0], color);
  cells.slice(2).forEach((cell) => cell.classList.add("number"));
  return element("tr", ...cells);
}

const data = await unpack(byId("data").textContent);
data.duration = Math.max(data.duration, 0.1);
const player = data.frames.length ? new Player(data) : null;
for (const canvas of document.querySelectorAll(".strip")) {
  drawStrip(canvas, JSON.parse(canvas.dataset.runs), data.duration, HEALTH_COLORS);
  canvas.onclick = ({ offsetX }) => player?.jump((data.duration * offsetX) / canvas.clientWidth);
}
document.body.dataset.ready = "yes";
