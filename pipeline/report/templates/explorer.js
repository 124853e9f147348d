// The controls, totals and table of the map to explore. Users' names enter the page only as text nodes.

const part = (name) => document.getElementById(`explorer-${name}`);

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

class Explorer {
  static CONTROLS = ["leader", "p", "r"];
  static ZOOM_STEP = 2;
  static FIGURES = {
    demand: "Demand", demand_if_dropped: "Lost if dropped", demand_before_follower: "Before the follower",
    clients: "Clients", mean_distance: "Mean distance", cost: "Cost",
  };

  constructor({markets, galleries, colours}, map) {
    Object.assign(this, {markets, galleries, colours, map});
    part("market").append(...galleries.map(({title}) => new Option(title)));
    part("markets").hidden = galleries.length === 1;
    part("market").onchange = () => this.open(galleries[part("market").selectedIndex]);
    for (const control of Explorer.CONTROLS) part(control).onchange = () => this.show(this.nearest(control));
    part("in").onclick = () => map.zoom(Explorer.ZOOM_STEP);
    part("out").onclick = () => map.zoom(1 / Explorer.ZOOM_STEP);
    part("all").onclick = () => this.choose(null);
    // The address names the chosen solution, so that it survives a reload and can be sent on.
    const isChosen = ({task}) => location.hash === `#task=${task}`;
    const chosen = galleries.find(({views}) => views.some(isChosen)) ?? galleries[0];
    part("market").selectedIndex = galleries.indexOf(chosen);
    this.open(chosen, chosen.views.find(isChosen));
    for (const control of ["market", ...Explorer.CONTROLS]) {
      part(control).addEventListener("change", () => history.replaceState(null, "", `#task=${this.view.task}`));
    }
  }

  open(gallery, first = gallery.views[gallery.first]) {
    Object.assign(this, {gallery, market: this.markets[gallery.market]});
    const size = (text) => parseFloat(text.replaceAll(",", "").replace("inf", "Infinity")) || 0;
    for (const control of Explorer.CONTROLS) {
      const values = [...new Set(gallery.views.map((view) => view[control]))];
      if (control === "leader") values.sort();
      else values.sort((a, b) => size(a) - size(b));
      part(control).replaceChildren(...values.map((value) => new Option(value, value)));
    }
    part("leader").parentElement.hidden = part("leader").length === 1 && part("leader").value === "Centroid";
    const headings = Object.values({...Explorer.FIGURES, mean_distance: this.market.distanceHeading})
      .map((text) => element("th", {scope: "col", className: "number"}, text));
    part("table").tHead.replaceChildren(element("tr", {}, ...["Site", "Firm"].map((text) => element("th", {scope: "col"}, text)), ...headings));
    part("picture").hidden = !this.market.layout;
    this.show(first);
  }

  /** A sweep need not hold every combination, so the control that was changed wins, and the others move least. */
  nearest(changed) {
    const steps = (view) => Explorer.CONTROLS.reduce((sum, control) => {
      const {options, selectedIndex} = part(control);
      return sum + Math.abs([...options].findIndex(({value}) => value === view[control]) - selectedIndex);
    }, 0);
    const fitting = this.gallery.views.filter((view) => view[changed] === part(changed).value);
    return fitting.reduce((best, view) => (steps(view) < steps(best) ? view : best));
  }

  show(view) {
    Object.assign(this, {view, chosen: null});
    for (const control of Explorer.CONTROLS) part(control).value = view[control];
    for (const each of document.querySelectorAll(".decision")) each.hidden = each.dataset.task !== view.task;
    this.showTotals();
    this.showTable();
    part("links").replaceChildren("Take this solution away:", ...view.links.map(([title, href]) => element("a", {href}, title)));
    part("remark").textContent = `Task ${view.task}. ${this.market.remark}`;
    if (this.market.layout) this.map.show(this.market, view, null);
  }

  showTotals() {
    const {view, gallery} = this, total = view.totals.reduce((sum, demand) => sum + demand) || 1;
    const shown = ["Leader", "Follower", "Unserved"].map((name, index) => [name, view.totals[index]])
      .filter(([name, demand]) => demand > 0 || name !== "Unserved");
    part("totals").replaceChildren(...shown.map(([name, demand]) =>
      element("span", {}, `${name} `, element("b", {}, percent(demand / total)), element("span", {className: "quiet"}, ` ${number(demand)}`))));
    part("bar").replaceChildren(...shown.map(([name, demand]) =>
      element("div", {style: `flex: ${demand / total}; background: ${this.colours[name.toUpperCase()]}`})));
    part("proof").textContent = `${view.proof}. ${this.comparison(total)}Budgets in ${gallery.unit}.`;
    part("proof").className = view.proven ? "quiet" : "caution";
  }

  /** Set a naive leader beside the centroid of the same budgets, if both are proven. */
  comparison(total) {
    const {view} = this;
    const centroid = this.gallery.views.find(({leader, p, r}) => leader === "Centroid" && p === view.p && r === view.r);
    if (!centroid || centroid === view || !centroid.proven || !view.proven) return "";
    return `The centroid holds the follower to ${percent(centroid.totals[1] / total)}. `;
  }

  showTable() {
    const shops = [...this.view.shops.entries()].sort(([, a], [, b]) => a.existing - b.existing || b.firm.localeCompare(a.firm) || b.demand - a.demand);
    this.rows = new Map(shops.map(([index, shop]) => {
      const name = this.market.siteNames[shop.position];
      const button = element("button", {onclick: () => this.choose(this.chosen === index ? null : index)}, name);
      const sign = element("i", {className: `${shop.firm} ink`}, shop.firm === "leader" ? "□\u00a0" : "△\u00a0");
      return [index, element("tr", {},
        element("td", {}, this.market.layout ? button : name, shop.existing ? " (existing)" : ""),
        element("td", {}, sign, shop.firm),
        ...Object.keys(Explorer.FIGURES).map((column) => element("td", {className: "number"}, number(shop[column]))))];
    }));
    part("table").tBodies[0].replaceChildren(...this.rows.values());
  }

  /** Zoom to a shop and its clients, or with null to the whole market. */
  choose(shop) {
    this.chosen = shop;
    for (const [index, row] of this.rows) row.classList.toggle("chosen", index === shop);
    this.map.show(this.market, this.view, shop);
    if (shop === null) this.map.fit();
    else this.map.fitShop(shop);
    part("map").scrollIntoView({block: "nearest"});
  }
}

(async () => {
  const data = JSON.parse(part("data").textContent), root = document.getElementById("explorer");
  for (const [name, colour] of Object.entries(data.colours)) root.style.setProperty(`--${name}`, colour);
  root.hidden = false;
  await Bokeh.embed.embed_item(data.item, part("map"));
  new Explorer(data, new MarketMap(Bokeh.documents[0], part("map"), data.colours));
})();
