// Mouse, touch and keys on the map, turned into moves of the map and calls to `actions`:
// hover(zone or null), pick(zone or null), brushing() and brush(zones, firstOfStroke).

foa.listen = (map, actions) => {
  const { svg } = map;
  const SLIP = 6; // pixels that a tap may move
  const pointers = new Map();
  let gesture = null; // "tap", "pan" or "brush"
  let start = null;

  const at = (event) => [event.clientX, event.clientY];
  const apart = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);
  const between = (a, b, share) => a.map((value, axis) => value + share * (b[axis] - value));

  const brushAlong = (from, to, first) => {
    const steps = Math.ceil(apart(from, to) / foa.ZoneMap.REACH) || 1;
    const zones = [];
    for (let step = 0; step <= steps; step++) {
      const point = between(from, to, step / steps);
      zones.push(map.zoneAt(point), ...map.zonesNear(point));
    }
    actions.brush(zones.filter((zone) => zone !== null), first);
  };

  const pinch = (from, to, other) => {
    map.pan(to.map((value, axis) => (value - from[axis]) / 2));
    map.zoomBy(apart(to, other) / apart(from, other) || 1, between(to, other, 0.5));
  };

  svg.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    svg.setPointerCapture(event.pointerId);
    pointers.set(event.pointerId, at(event));
    gesture = pointers.size === 1 ? "tap" : "pan";
    start = at(event);
  });

  svg.addEventListener("pointermove", (event) => {
    const [from, to] = [pointers.get(event.pointerId), at(event)];
    if (!from) return actions.hover(map.zoneAt(to));
    if (gesture === "tap" && apart(start, to) < SLIP) return;
    const first = gesture === "tap";
    if (first) gesture = actions.brushing() && !event.shiftKey ? "brush" : "pan";
    pointers.set(event.pointerId, to);
    const other = [...pointers.values()].find((point) => point !== to);
    if (other) pinch(from, to, other);
    else if (gesture === "brush") brushAlong(from, to, first);
    else map.pan(to.map((value, axis) => value - from[axis]));
  });

  svg.addEventListener("pointerup", (event) => {
    if (pointers.delete(event.pointerId) && gesture === "tap") actions.pick(map.zoneAt(start));
  });
  svg.addEventListener("pointercancel", (event) => pointers.delete(event.pointerId));
  svg.addEventListener("pointerleave", () => actions.hover(null));

  svg.addEventListener("wheel", (event) => {
    const inUse = self === top || event.ctrlKey || document.activeElement === svg;
    if (!inUse) return; // the reader is scrolling through a page that holds this one
    event.preventDefault();
    const pixels = event.deltaMode === WheelEvent.DOM_DELTA_PIXEL ? 1 : 30;
    map.zoomBy(Math.exp(-event.deltaY * pixels / (event.ctrlKey ? 100 : 400)), at(event));
  }, { passive: false });

  const KEYS = {
    ArrowLeft: () => map.pan([20, 0]),
    ArrowRight: () => map.pan([-20, 0]),
    ArrowUp: () => map.pan([0, 20]),
    ArrowDown: () => map.pan([0, -20]),
    "+": () => map.zoomBy(1.5),
    "=": () => map.zoomBy(1.5),
    "-": () => map.zoomBy(1 / 1.5),
    Enter: () => actions.pick(map.zoneInMiddle),
    " ": () => actions.pick(map.zoneInMiddle),
  };
  svg.addEventListener("keydown", (event) => {
    if (!KEYS[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    KEYS[event.key]();
    actions.hover(map.zoneInMiddle);
  });

  foa.byId("zoom-in").onclick = () => map.zoomBy(2);
  foa.byId("zoom-out").onclick = () => map.zoomBy(1 / 2);
  foa.byId("zoom-all").onclick = () => map.showAll();
};
