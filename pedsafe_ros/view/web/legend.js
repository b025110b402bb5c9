// The legend lists what the frames hold, less the layers that are switched off.

const anyColor = (layer, color, mark, text) => ({ layer, color, mark, text, any: true });
const inColor = (layer, color, mark, text) => ({ layer, color, mark, text });

const KEYS = [
  anyColor("vehicle", "white", "area", "the vehicle"),
  anyColor("route", "white", "line", "its route"),
  ...["grey", "green", "amber", "red"].map((color, level) =>
    inColor("envelope", color, "area", `stopping distance: ${["unknown", "clear", "caution", "warning"][level]}`)),
  inColor("people", "blue", "dot", "person in sight"),
  inColor("people", "violet", "dot", "person by beacon"),
  inColor("people", "teal", "dot", "person in sight and by beacon"),
  inColor("people", "pink", "dot", "person seen by a peer"),
  inColor("people", "grey", "dot", "person out of sight"),
  inColor("people", "amber", "dot", "person at caution"),
  inColor("people", "red", "dot", "person at warning"),
  anyColor("ellipses", "white", "ring", "95% of where they are, in their colour"),
  anyColor("paths", "white", "line", "their predicted paths, likewise"),
  { ...anyColor("warning", "red", "ring", "expected impact"), kind: "line" },
  anyColor("coverage", "sand", "line", "edge of the ground covered"),
  inColor("crosswalks", "white", "area", "crosswalk"),
  inColor("crosswalks", "green", "area", "crosswalk: walk"),
  inColor("crosswalks", "amber", "area", "crosswalk: flashing"),
  inColor("crosswalks", "red", "area", "crosswalk: don't walk"),
  { ...inColor("crosswalks", "grey", "area", "crosswalk: signal unknown"), kind: "area" },
  { ...inColor("crosswalks", "grey", "line", "wall"), kind: "line" },
  anyColor("leader", "blue", "area", "the vehicle ahead"),
  anyColor("other vehicles", "violet", "area", "cooperating vehicle"),
  anyColor("bearings", "violet", "line", "bearing to a beacon"),
  anyColor("likelihood", "violet", "haze", "where a beacon may be"),
  anyColor("truth", "white", "ring", "the truth"),
];

// The layer, kind and colour of everything that some frame draws, once each.
function stylesOf(frames) {
  const texts = frames.flatMap(({ shapes }) => shapes.map(([layer, kind, color]) => `${layer}|${kind}|${color}`));
  const styles = [...new Set(texts)].map((text) => text.split("|"));
  return frames.some(({ vehicle }) => vehicle) ? [...styles, ["route", "line", ""]] : styles;
}

function showLegend(styles, hidden) {
  const fits = (key, [layer, kind, color]) =>
    layer === key.layer && kind === (key.kind ?? kind) && (key.any || color.startsWith(themeColor(key.color).slice(0, 7)));
  const drawn = KEYS.filter((key) => !hidden.has(key.layer) && styles.some((style) => fits(key, style)));
  const entry = ({ color, mark, text }) => Object.assign(keyed(element("span", text), `var(--${color})`), { className: mark });
  byId("legend").replaceChildren(...drawn.map(entry));
}
