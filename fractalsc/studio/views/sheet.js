// A light table of text, which can be redrawn several times a second. Its first row is the header.
export default {
  props: { rows: Array },
  template: `
    <table class="sheet" v-if="rows.length">
      <thead><tr><th v-for="cell in rows[0]">{{ cell }}</th></tr></thead>
      <tbody><tr v-for="(row, place) in rows.slice(1)" @click="$emit('pick', place)"><td v-for="cell in row" :title="cell">{{ cell }}</td></tr></tbody>
    </table>`,
};
