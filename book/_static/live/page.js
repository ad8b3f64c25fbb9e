// What the live city and the live figures share.

// A page opened from disk cannot import modules, so these scripts share one global instead.
globalThis.foa = {};

/** A part of the page that stands in for a still picture, which is then shown only in print. */
foa.Live = class Live {
  constructor(picture, { id, label, html }) {
    this.root = Object.assign(document.createElement("div"), { id, className: "live" });
    this.root.innerHTML = html;
    this.root.setAttribute("role", "group");
    this.root.setAttribute("aria-label", label);
    picture.after(this.root);
    picture.classList.add("live-still");
  }

  find(selector) {
    return this.root.querySelector(selector);
  }

  /** Set text only if it is new, or a screen reader would repeat it. */
  write(selector, text) {
    const element = this.find(selector);
    if (element.textContent !== text) element.textContent = text;
  }
};
