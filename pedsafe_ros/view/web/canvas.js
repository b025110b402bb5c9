// What the other scripts share. They are joined into one module, this file first.

const byId = (id) => document.getElementById(id);
const themeColor = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);
const LEVEL_COLORS = ["grey", "green", "amber", "red"].map(themeColor);
const FONT = "12px system-ui, sans-serif";

// Strings become text nodes, never markup.
function element(name, ...children) {
  const made = document.createElement(name);
  made.append(...children);
  return made;
}

function keyed(made, color) {
  made.style.setProperty("--key", color);
  return made;
}

// A cleared context that counts in CSS pixels and is sharp on any screen.
function blank(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = FONT;
  return { pen, width, height };
}

// The least of 1, 2, 5, 10, 20 ... that is no less than `least`.
function roundStep(least) {
  const power = 10 ** Math.floor(Math.log10(least));
  return power * [1, 2, 5, 10].find((factor) => factor * power >= least);
}

// The index of the last item whose time is no later than t, or -1.
function lastBefore(items, t, timeOf = (item) => item.t) {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (timeOf(items[middle]) <= t + 1e-6) low = middle + 1;
    else high = middle;
  }
  return low - 1;
}
