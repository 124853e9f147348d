// Fills the layers of the Bokeh plot that explorer/plot.py defines, and keeps its scale true and its names apart.

const number = (value) =>
  value === null ? "–" : value.toLocaleString("en", value >= 100 ? {maximumFractionDigits: 0} : {maximumSignificantDigits: 3});
const percent = (part) => `${(100 * part).toFixed(1)}%`;

class MarketMap {
  // All discs together cover this part of the frame. Radii and sides are in pixels.
  static DISC_COVER = 0.05;
  static LARGEST_RADIUS = 24;
  static SMALLEST_RADIUS = 2.5;
  static RIM = 0.6;
  static TURN = 1.99999 * Math.PI; // A wedge of exactly one turn may be drawn as none.
  static MARKER_SIDE = 14;
  static OUTLET_SIDE = 6; // Small and solid, so that the new sites stand out.
  static MARGIN = 36; // Pixels around the points, for their discs and names.
  static LONE_ZOOM = 10; // For a shop whose clients all lie at its door, and so give no scale.
  static MOST_LETTERS = 28;
  static NAME_HEIGHT = 19;
  static NAME_GAPS = [10, 22, 40, 64, 96]; // A line leads from the site to its name.
  static HIDING = {shop: 30, client: 8}; // How many pixels farther a name would rather stand than hide one.
  static MOST_OUTLETS = 30; // With more in sight, their names would bury those of the new sites.
  static NAME_WAYS = [[1, 0], [-1, 0], [0, -1], [0, 1], [1, -1], [-1, -1], [1, 1], [-1, 1]];
  static FADED = 0.18; // The opacity of clients that a chosen site does not serve.

  constructor(bokehDocument, element, colours) {
    Object.assign(this, {bokehDocument, element, colours, plot: bokehDocument.get_model_by_name("map")});
    this.ruler = document.createElement("canvas").getContext("2d");
    this.ruler.font = "bold 12px sans-serif";
    // The two ranges change one after the other, so the names wait for the next frame.
    const rename = () => {
      cancelAnimationFrame(this.pending);
      this.pending = requestAnimationFrame(() => this.view && this.placeNames());
    };
    for (const range of [this.plot.x_range, this.plot.y_range]) range.change.connect(rename);
    new ResizeObserver(() => this.view && element.clientWidth && this.resize()).observe(element);
  }

  /** Show a solution. With `chosen`, the position of a shop, other shops' clients fade. */
  show(market, view, chosen) {
    const moved = market !== this.market;
    Object.assign(this, {market, view, chosen, layout: market.layout});
    if (moved) {
      this.drawGround();
      this.fit();
    }
    this.drawClients();
    this.drawShops();
    this.placeNames();
  }

  /** Frame the whole market, with a unit of ground as long across as up. */
  fit() {
    const [x, y, pixel] = this.frameOf([...this.layout.clients, ...this.layout.sites]);
    this.wholePixel = pixel || 1 / this.element.clientWidth;
    this.look(x, y, this.wholePixel);
  }

  /** Frame a shop, and the clients whose main site it is. */
  fitShop(shop) {
    const clients = this.layout.clients.filter((_, client) => this.view.main[client] === shop);
    const [x, y, pixel] = this.frameOf([this.place(shop), ...clients]);
    this.look(x, y, pixel || this.wholePixel / MarketMap.LONE_ZOOM);
  }

  /** Return the middle of these points, and the length of a pixel at which they just fit. */
  frameOf(points) {
    const {clientWidth: width, clientHeight: height} = this.element;
    const [[left, right], [bottom, top]] = [0, 1].map((axis) =>
      points.reduce(([low, high], xy) => [Math.min(low, xy[axis]), Math.max(high, xy[axis])], [Infinity, -Infinity]));
    const margin = 2 * MarketMap.MARGIN;
    const needed = Math.max((right - left) / (width - margin), (top - bottom) * this.layout.stretch / (height - margin));
    return [(left + right) / 2, (bottom + top) / 2, needed];
  }

  zoom(factor) {
    const {x_range: x, y_range: y} = this.plot;
    this.look((x.start + x.end) / 2, (y.start + y.end) / 2, this.pixel() / factor);
  }

  resize() {
    // A narrower frame keeps what it showed from side to side.
    this.zoom(this.element.clientWidth / this.width);
    this.drawClients();
  }

  /** The length of a pixel, in units of x. */
  pixel() {
    return (this.plot.x_range.end - this.plot.x_range.start) / this.width;
  }

  look(x, y, pixel) {
    this.width = this.element.clientWidth;
    const across = pixel * this.width / 2, up = pixel * this.element.clientHeight / 2 / this.layout.stretch;
    this.plot.x_range.setv({start: x - across, end: x + across});
    this.plot.y_range.setv({start: y - up, end: y + up});
  }

  place(shop) {
    return this.layout.sites[this.view.shops[shop].position];
  }

  fill(layer, rows) {
    const source = this.bokehDocument.get_model_by_name(layer);
    source.data = Object.fromEntries(source.columns().map((column) => [column, rows.map((row) => row[column])]));
  }

  drawGround() {
    const {lines, onGlobe, clients, sites} = this.layout;
    this.plot.background_fill_color = onGlobe ? this.colours.SEA : "white";
    for (const [layer, data] of Object.entries(lines)) this.bokehDocument.get_model_by_name(layer).data = data;
    const underClient = new Set(clients.map(String));
    this.fill("candidates", sites.filter((xy) => !underClient.has(String(xy))).map(([x, y]) => ({x, y})));
  }

  drawClients() {
    const {market, view, colours, element} = this;
    // Large discs go first, so that they hide no small one.
    const order = [...market.demand.keys()].sort((a, b) => market.demand[b] - market.demand[a]);
    const total = market.demand.reduce((sum, demand) => sum + demand);
    const cover = MarketMap.DISC_COVER * element.clientWidth * element.clientHeight / Math.PI;
    const scale = total && Math.min(cover / total, MarketMap.LARGEST_RADIUS ** 2 / market.demand[order[0]]);
    const discs = [], clients = [], purchases = [];
    for (const client of order) {
      const [x, y] = this.layout.clients[client], main = view.main[client], shop = view.shops[main];
      const leader = view.leaderParts[client], follower = view.followerParts[client];
      const radius = Math.max(Math.sqrt(scale * market.demand[client]), MarketMap.SMALLEST_RADIUS);
      const alpha = this.chosen === null ? this.backdrop() : this.chosen === main ? 1 : MarketMap.FADED;
      const parts = [["follower", follower], ["leader", leader], ["unserved", +(1 - leader - follower).toFixed(3)]]
        .filter(([, part]) => part > 0);
      let start = Math.PI / 2;
      // A white rim parts a disc from those below it.
      discs.push({x, y, radius: radius + MarketMap.RIM, start, end: start + MarketMap.TURN, alpha, colour: "white"});
      for (const [firm, part] of parts) {
        const end = start + MarketMap.TURN * part;
        discs.push({x, y, radius, start, end, alpha, colour: colours[firm.toUpperCase()]});
        start = end;
      }
      clients.push({
        x, y, size: 2 * radius, name: market.clientNames[client], demand: number(market.demand[client]),
        parts: parts.map(([firm, part]) => `${firm} ${percent(part)}`).join(", "),
        main: shop ? market.siteNames[shop.position] : "none",
      });
      // On a network, straight lines would be taken for edges, so only a chosen site has them.
      if (shop && (this.chosen === main || !this.layout.lines.roads.xs.length)) {
        const [toX, toY] = this.place(main);
        purchases.push({xs: [x, toX], ys: [y, toY], colour: colours[shop.firm.toUpperCase()], alpha: alpha / 2});
      }
    }
    this.fill("discs", discs);
    this.fill("clients", clients);
    this.fill("purchases", purchases);
  }

  drawShops() {
    const newLast = [...this.view.shops.entries()].sort(([, a], [, b]) => b.existing - a.existing);
    this.fill("shops", newLast.map(([index, shop]) => {
      const [x, y] = this.place(index), leads = shop.firm === "leader";
      return {
        x, y, marker: leads ? "square" : "triangle",
        size: (shop.existing ? MarketMap.OUTLET_SIDE : MarketMap.MARKER_SIDE) + (leads ? -1 : 2),
        fill: shop.existing ? this.ink(shop) : this.backdrop() < 1 ? "white" : "transparent",
        alpha: shop.existing ? this.backdrop() : 1, rim: shop.existing ? 2 : 6, line: shop.existing ? 0.5 : 3, ink: this.ink(shop),
        name: this.market.siteNames[shop.position],
        firm: shop.firm + (shop.existing ? " (existing)" : ""),
        demand: number(shop.demand), clients: number(shop.clients), dropped: number(shop.demand_if_dropped),
      };
    }));
  }

  /** The opacity of clients and outlets. In a city of many outlets they recede, so that the new sites stand out. */
  backdrop() {
    return this.view.shops.length > MarketMap.MOST_OUTLETS && this.view.shops.some(({existing}) => existing) ? 0.5 : 1;
  }

  ink(shop) {
    return this.colours[`${shop.firm.toUpperCase()}_INK`];
  }

  /** Name every new site in sight, and the outlets once they are few, the best sellers first. */
  placeNames() {
    const {x_range: xs, y_range: ys} = this.plot, {clientWidth: width, clientHeight: height} = this.element;
    const onScreen = ([x, y]) => [width * (x - xs.start) / (xs.end - xs.start), height * (ys.end - y) / (ys.end - ys.start)];
    const shops = this.view.shops.map((shop, index) => {
      const [x, y] = this.place(index);
      return {shop, x, y, at: onScreen([x, y]), rank: index === this.chosen ? 2 : +!shop.existing};
    }).filter(({at: [left, top]}) => left >= 0 && left <= width && top >= 0 && top <= height);
    const named = shops.filter(({rank}) => rank || shops.length <= MarketMap.MOST_OUTLETS);
    const clients = this.layout.clients.map(onScreen), buttons = this.element.nextElementSibling;
    // A box is its centre and its size.
    const away = ([x, y, w, h], [X, Y]) => Math.hypot(Math.max(0, Math.abs(x - X) - w / 2), Math.max(0, Math.abs(y - Y) - h / 2));
    const taken = [[buttons.offsetLeft + buttons.offsetWidth / 2, buttons.offsetTop + buttons.offsetHeight / 2,
      buttons.offsetWidth, buttons.offsetHeight]];
    const inside = ([x, y, w, h]) => x >= w / 2 && x <= width - w / 2 && y >= h / 2 && y <= height - h / 2;
    const free = ([x, y, w, h]) => taken.every(([X, Y, W, H]) => 2 * Math.abs(x - X) >= w + W || 2 * Math.abs(y - Y) >= h + H);
    const names = new Map(), pointers = [];
    for (const {shop, x, y, at, rank} of named.sort((a, b) => b.rank - a.rank || b.shop.demand - a.shop.demand)) {
      if (names.has(shop.position)) continue;
      const letters = [...this.market.siteNames[shop.position]], most = MarketMap.MOST_LETTERS;
      const text = letters.length > most ? letters.slice(0, most - 1).join("") + "…" : letters.join("");
      const w = this.ruler.measureText(text).width + 6, h = MarketMap.NAME_HEIGHT, {HIDING, MARKER_SIDE} = MarketMap;
      const others = (some) => some.filter((other) => other.shop.position !== shop.position);
      // A name at another site's mark would be taken for that site's.
      const isClear = (spot) => free(spot) && others(named).every((other) => away(spot, other.at) > MARKER_SIDE + 2);
      const harm = (spot) => away(spot, at) + 1000 * !isClear(spot) + 1000 * !free(spot) +
        HIDING.shop * others(shops).some((other) => away(spot, other.at) < MarketMap.OUTLET_SIDE) +
        HIDING.client * clients.some((client) => away(spot, client) === 0);
      const [best] = MarketMap.NAME_GAPS.slice(0, rank ? undefined : 2)
        .flatMap((gap) => MarketMap.NAME_WAYS.map(([i, j]) => [at[0] + i * (gap + w / 2), at[1] + j * (gap + h / 2), w, h]))
        .filter(inside).map((spot) => ({spot, harm: harm(spot)})).sort((a, b) => a.harm - b.harm);
      if (!best || (!rank && !isClear(best.spot))) continue;
      const [dx, dy] = [0, 1].map((axis) => best.spot[axis] - at[axis]), pixel = this.pixel(), ink = this.ink(shop);
      taken.push(best.spot);
      names.set(shop.position, {x, y, dx, dy, text, ink});
      const [toX, toY] = [[dx, w], [dy, h]].map(([offset, size]) => Math.sign(offset) * Math.max(0, Math.abs(offset) - size / 2));
      pointers.push({xs: [x, x + toX * pixel], ys: [y, y - toY * pixel / this.layout.stretch], ink});
    }
    this.fill("names", [...names.values()]);
    this.fill("pointers", pointers);
  }
}
