// The sites of one level at their locations, with what moves between them. Names are bound as text.
export default {
  props: { nodes: Array, edges: Array, selected: Array, land: String, frame: String },
  data: () => ({ live: [], dots: [], tours: [], zoom: 1, shift: [0, 0] }),
  template: `
    <svg class="network map" :viewBox="frame" @wheel.prevent="wheel" @pointermove="drag">
      <path class="land" :d="land" :transform="'translate(' + shift + ') scale(' + zoom + ')'" />
      <g v-for="(edge, place) in edges" :class="['edge', 'link', { chosen: selected[1] === place }]" @click="$emit('edge', place)">
        <path class="reach" :d="way(place)"><title>{{ edge.title }}</title></path>
        <path :d="way(place)" />
      </g>
      <g v-for="[stops, leg, along] in tours" class="tour">
        <polyline :points="stops.map((stop) => spots[stop]).join(' ')" />
        <rect x="-5" y="-4" width="10" height="8" rx="2" :transform="'translate(' + between(stops[leg], stops[leg + 1], along) + ')'" />
      </g>
      <circle v-for="[key, edge, order, along] in dots" :key="key" :class="['dot', order ? 'order' : 'goods']" :r="order ? 2.5 : 3.5"
        :style="{ offsetPath: 'path(' + JSON.stringify(way(edge)) + ')', offsetDistance: (order ? 1 - along : along) * 100 + '%' }" />
      <g v-for="(node, place) in nodes" :key="place + node.title" :transform="'translate(' + spots[place] + ')'"
        :class="['node', { chosen: selected[0] === place, short: live[place]?.short }]" :data-name="node.title" tabindex="0"
        @click="$emit('pick', place)" @keydown.enter="$emit('pick', place)">
        <title>{{ node.title }} {{ live[place]?.text }}</title>
        <circle class="box" :r="radius" />
        <circle class="stock" :r="(radius - 1.5) * Math.sqrt(live[place]?.fill ?? 0)" />
      </g>
      <text v-for="place in named" class="name" :x="spots[place][0]" :y="spots[place][1] - radius - 4">{{ nodes[place].title.slice(0, 22) }}</text>
    </svg>`,
  computed: {
    radius() {
      return this.nodes.length > 40 ? 4.5 : 7;
    },
    spots() {
      return this.nodes.map(({ column, row }) => [column * this.zoom + this.shift[0], row * this.zoom + this.shift[1]]);
    },
    named() {  // those with the most lanes, as far as their names do not cover each other
      const lanes = this.nodes.map((_, place) => (this.selected[0] === place ? 1e6 : 0)), found = [];
      this.edges.forEach(({ source, target }) => (lanes[source]++, lanes[target]++));
      const half = (place) => 3.6 * Math.min(22, this.nodes[place].title.length);
      const gap = (one, other, axis) => Math.abs(this.spots[one][axis] - this.spots[other][axis]);
      for (const place of [...this.nodes.keys()].sort((one, other) => lanes[other] - lanes[one])) {
        if (found.every((other) => gap(place, other, 1) > 14 || gap(place, other, 0) > half(place) + half(other))) found.push(place);
      }
      return found;
    },
  },
  watch: {
    land() {
      [this.zoom, this.shift] = [1, [0, 0]];
    },
  },
  methods: {
    way(place) {
      const [from, to] = ["source", "target"].map((end) => this.spots[this.edges[place]?.[end]]);
      return from && to ? `M${from}L${to}` : "M0 0";
    },
    between(one, other, along) {
      const [from, to] = [this.spots[one], this.spots[other]];
      return from && to ? from.map((start, axis) => start + (to[axis] - start) * along) : [0, 0];
    },
    wheel(event) {
      const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.$el.getScreenCTM().inverse());
      const by = Math.min(40, Math.max(1, this.zoom * Math.exp(-event.deltaY / 400))) / this.zoom;
      this.zoom *= by;
      this.shift = this.zoom > 1.001 ? [x, y].map((fixed, axis) => fixed + (this.shift[axis] - fixed) * by) : [0, 0];
    },
    drag(event) {
      const scale = this.$el.getScreenCTM().a;
      if (event.buttons) this.shift = [this.shift[0] + event.movementX / scale, this.shift[1] + event.movementY / scale];
    },
    show({ nodes, dots, tours = [] }) {  // goods on a tour go with their vehicle
      const ridden = new Set(tours.flatMap(([stops]) => stops.map((stop) => `${stops[0]} ${stop}`)));
      this.live = nodes;
      this.tours = tours;
      this.dots = dots.filter(([, edge, order]) => order || !ridden.has(`${this.edges[edge]?.source} ${this.edges[edge]?.target}`));
    },
  },
};
