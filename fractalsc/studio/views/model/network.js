// One level of the fractal. Names are bound as text, never as markup.
const WIDTH = 148, HEIGHT = 58, GAP = 50, END = 66, ACROSS = WIDTH + GAP, DOWN = 76;
const LEAST = 0.58;  // below this scale the names could not be read, so the drawing scrolls
const ICONS = {
  "sub-chain": "account_tree", member: "domain", carrier: "local_shipping", storage: "inventory_2", demand: "shopping_cart",
  manufacturing: "precision_manufacturing", fleet: "local_shipping", vehicle: "local_shipping", transport_planning: "alt_route",
};

export default {
  props: { nodes: Array, edges: Array, selected: Array },
  data: () => ({ live: [], dots: [], pulses: [], serial: 0, WIDTH, HEIGHT, ICONS, LEAST }),
  template: `
    <svg class="network" :viewBox="frame" :style="{ maxWidth: bounds.width * 1.7 + 'px', minWidth: bounds.width * LEAST + 'px', minHeight: bounds.height * LEAST + 'px' }">
      <defs><marker id="tip" viewBox="0 0 8 8" refX="7" refY="4" markerWidth="9" markerHeight="9" markerUnits="userSpaceOnUse"
        orient="auto"><path d="M0 0L8 4L0 8z" /></marker></defs>
      <g v-for="(edge, place) in edges" :class="['edge', { link: edge.title, chosen: selected[1] === place }]"
        @click="edge.title && $emit('edge', place)">
        <path class="reach" :d="paths[place]"><title>{{ edge.title }}</title></path>
        <path :d="paths[place]" marker-end="url(#tip)" />
      </g>
      <circle v-for="[key, edge, order, along] in dots" :key="key" :class="['dot', order ? 'order' : 'goods']" :r="order ? 3.5 : 5"
        :style="onEdge(edge, order ? 1 - along : along)" />
      <circle v-for="[key, edge, order] in pulses" :key="key" :class="['dot', 'pulse', order ? 'order' : 'goods']"
        :r="order ? 3.5 : 5" :style="onEdge(edge, 0)" />
      <g v-for="(node, place) in nodes" :key="place + node.title" :transform="'translate(' + corner(place) + ')'"
        :class="['node', node.kind, { chosen: selected[0] === place, short: live[place]?.short }]" :data-name="node.title"
        :tabindex="node.kind === 'end' ? null : 0" @click="$emit('pick', place)" @dblclick="$emit('enter', place)"
        @keydown.enter="$emit(selected[0] === place ? 'enter' : 'pick', place)">
        <title>{{ node.title }}</title>
        <text v-if="node.kind === 'end'" :x="size(place) / 2" :y="HEIGHT / 2 + 4">{{ node.title }}</text>
        <template v-else>
          <rect v-if="node.many" class="box" x="5" y="5" rx="9" :width="WIDTH" :height="HEIGHT" />
          <rect class="box" rx="9" :width="WIDTH" :height="HEIGHT" />
          <text class="icon" x="9" y="26">{{ ICONS[node.kind] }}</text>
          <text class="title" x="32" y="22">{{ cut(node.title, node.opens ? 13 : 15) }}</text>
          <text class="note" x="10" y="41">{{ cut(live[place]?.text || node.note, 24) }}</text>
          <text v-if="node.opens" class="icon open" :x="WIDTH - 22" y="25" @click.stop="$emit('enter', place)">zoom_in</text>
          <rect v-for="bar in bars(live[place])" :class="['bar', bar.name]" :x="bar.x" y="47" rx="2" :width="bar.width" height="5" />
        </template>
      </g>
    </svg>`,
  computed: {
    bounds() {
      const lefts = this.nodes.map((_, place) => this.corner(place)[0]), tops = this.nodes.map((_, place) => this.corner(place)[1]);
      const x = Math.min(...lefts, 1e6) - 8, y = Math.min(...tops, 1e6) - 16;
      const right = Math.max(...lefts.map((left, place) => left + this.size(place)), x);
      return { x, y, width: right - x + (this.nodes.some((node) => node.title === "customers") ? 8 : 28), height: Math.max(...tops, y) - y + HEIGHT + 14 };
    },
    frame() {
      return Object.values(this.bounds).join(" ");
    },
    paths() {
      return this.edges.map(({ source, target }) => {
        const [[left0, top0], [left1, top1]] = [this.corner(source), this.corner(target)];
        const x0 = left0 + this.size(source), y0 = top0 + HEIGHT / 2, y1 = top1 + HEIGHT / 2;
        if (left1 < x0) {  // in one column: down on its right, up on its left
          const x = y1 > y0 ? x0 : left0, out = y1 > y0 ? x + 30 : x - 30;
          return `M${x} ${y0 + 8}C${out} ${y0 + 8} ${out} ${y1 - 8} ${x} ${y1 - 8}`;
        }
        const [from, to] = [this.nodes[source], this.nodes[target]], apart = from.tier[1] < to.tier[0];
        const start = x0 + apart * (from.tier[1] - from.column) * ACROSS, end = left1 - apart * (to.column - to.tier[0]) * ACROSS;
        const middle = (start + end) / 2, lift = end - start > ACROSS + 80 && Math.abs(y1 - y0) < HEIGHT ? HEIGHT - 6 : 0;
        const [near, far] = lift ? [start + 50, end - 50] : [middle, middle];
        return `M${x0} ${y0}H${start}C${near} ${y0 - lift} ${far} ${y1 - lift} ${end - 0.1} ${y1}H${left1}`;
      });
    },
  },
  methods: {
    size(place) {
      return this.nodes[place].kind === "end" ? END : WIDTH;
    },
    corner(place) {
      const { column, row, kind, title } = this.nodes[place];
      const upstream = kind === "end" && ["outside", "suppliers"].includes(title);
      return [column * ACROSS + (upstream ? WIDTH - END : 0), row * DOWN];
    },
    cut: (text, most) => (text.length > most ? text.slice(0, most - 5) + "…" + text.slice(-4) : text),
    onEdge(edge, along) {
      return { offsetPath: `path("${this.paths[edge] || "M0 0"}")`, offsetDistance: along * 100 + "%" };
    },
    bars(state) {
      const tracks = [state?.fill == null ? null : [["stock", state.fill]], state?.states].filter(Boolean);
      const width = (WIDTH - 14) / tracks.length - 6;
      return tracks.flatMap((parts, track) => {
        let x = 10 + track * (width + 6);
        return [{ name: "track", x, width }, ...parts.map(([name, share]) => ({ name, x: (x += share * width) - share * width, width: share * width }))];
      });
    },
    show({ nodes, dots, pulses }) {
      this.live = nodes;
      this.dots = dots;
      const fresh = pulses.map((pulse) => ["pulse " + this.serial++, ...pulse]);
      this.pulses = nodes.length ? [...this.pulses, ...fresh].slice(-150) : [];
      setTimeout(() => (this.pulses = this.pulses.filter(([key]) => !fresh.some(([gone]) => gone === key))), 450);
    },
  },
};
