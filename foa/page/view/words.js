// The page's data, and how it is put into words. Users' text enters the page as text nodes only.

foa.byId = (id) => document.getElementById(id);
foa.data = JSON.parse(foa.byId("data").textContent);

/** An element with these properties. Children that are strings stay text. */
foa.element = (tag, properties = {}, ...children) => {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
};

foa.sum = (values) => values.reduce((total, value) => total + value, 0);

foa.words = {
  /** A number to three digits, or to the nearest unit. `options` are those of Intl.NumberFormat. */
  number(value, options = {}) {
    if (!Number.isFinite(value)) return "–";
    const whole = Math.abs(value) >= 100 && !options.notation;
    const digits = whole ? { maximumFractionDigits: 0 } : { maximumSignificantDigits: 3 };
    const tiny = value !== 0 && Math.abs(value) < 1e-6 ? { notation: "scientific" } : {};
    return value.toLocaleString("en-GB", { ...digits, ...options, ...tiny }).replace("-", "−");
  },

  /** The same, with millions in words. */
  spoken(value, options = {}) {
    const large = Math.abs(value) >= 1e6 ? { notation: "compact", compactDisplay: "long" } : {};
    return this.number(value, { ...large, ...options });
  },

  signed(value, options = {}) {
    return this.spoken(value, { signDisplay: "exceptZero", ...options });
  },

  count(number, noun) {
    return `${number.toLocaleString("en-GB")} ${noun}${number === 1 ? "" : "s"}`;
  },

  /** A zone as a reader knows it: its name if it has one, and its id. */
  zone(zone) {
    const [id, name] = [foa.data.ids[zone], foa.data.names?.[zone]];
    return name && name !== id ? `${name} (${id})` : id;
  },
};
