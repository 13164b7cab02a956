// The sites of one level at their locations, with what moves between them. Names are bound as text.
export default {
  props: { nodes: Array, edges: Array, selected: Array, land: String, frame: String },
  data: () => ({ live: [], dots: [] }),
  template: `
    <svg class="network map" :viewBox="frame">
      <path class="land" :d="land" />
      <g v-for="(edge, place) in edges" :class="['edge', 'link', { chosen: selected[1] === place }]" @click="$emit('edge', place)">
        <path class="reach" :d="way(place)"><title>{{ edge.title }}</title></path>
        <path :d="way(place)" />
      </g>
      <circle v-for="[key, edge, order, along] in dots" :key="key" :class="['dot', order ? 'order' : 'goods']" :r="order ? 2.5 : 3.5"
        :style="{ offsetPath: 'path(' + JSON.stringify(way(edge)) + ')', offsetDistance: (order ? 1 - along : along) * 100 + '%' }" />
      <g v-for="(node, place) in nodes" :key="place + node.title" :transform="'translate(' + [node.column, node.row] + ')'"
        :class="['node', { chosen: selected[0] === place, short: live[place]?.short }]" :data-name="node.title" tabindex="0"
        @click="$emit('pick', place)" @keydown.enter="$emit('pick', place)">
        <title>{{ node.title }} {{ live[place]?.text }}</title>
        <circle class="box" :r="radius" />
        <circle class="stock" :r="(radius - 1.5) * Math.sqrt(live[place]?.fill ?? 0)" />
        <text v-if="named.has(place) || selected[0] === place" class="title" :y="-radius - 4">{{ node.title.slice(0, 22) }}</text>
      </g>
    </svg>`,
  computed: {
    radius() {
      return this.nodes.length > 40 ? 4.5 : 7;
    },
    named() {  // as far as they do not cover each other
      const found = new Set(), half = (node) => 3.6 * Math.min(22, node.title.length);
      const apart = (one, other) => Math.abs(one.row - other.row) > 14 || Math.abs(one.column - other.column) > half(one) + half(other);
      this.nodes.forEach((node, place) => [...found].every((other) => apart(node, this.nodes[other])) && found.add(place));
      return found;
    },
  },
  methods: {
    way(place) {
      const [from, to] = ["source", "target"].map((end) => this.nodes[this.edges[place]?.[end]]);
      return from ? `M${from.column} ${from.row}L${to.column} ${to.row}` : "M0 0";
    },
    show({ nodes, dots }) {
      this.live = nodes;
      this.dots = dots;
    },
  },
};
