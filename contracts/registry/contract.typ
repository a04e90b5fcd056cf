// A contract: one column for each language, row beside row. drafting.py supplies the data, which is never evaluated.
#let sides = json(bytes(sys.inputs.data))
#let bilingual = sides.len() > 1
#let (soft, rule) = (luma(80), 0.4pt + luma(150))

// A hash or a long code has no spaces to break at. In a box, it breaks without gaining a character.
#show regex("[^\s]{25,}"): found => found.text.clusters().chunks(8).map(part => box(part.join())).join()

#set document(title: sides.first().rows.first().text, date: none)
#set text(font: "Libertinus Serif", size: if bilingual { 9.5pt } else { 11pt }, hyphenate: false)
#set par(spacing: 0.6em, leading: 0.55em, justify: not bilingual)
#set page(
  paper: "a4",
  margin: (left: 25mm, right: 15mm, y: 20mm), // The wider margin is for binding.
  footer: context text(8pt, fill: soft, grid(
    columns: (1fr, auto),
    column-gutter: 5mm,
    sides.first().footer,
    [#here().page() / #counter(page).final().first()],
  )),
)

#let clause(row) = grid(columns: (2.8em, 1fr), row.number, row.text)

#let party(side) = {
  set par(justify: false)
  par(strong(upper(side.role)))
  par(strong(side.name))
  for line in side.details { par(line) }
  v(0.5em)
  par(side.signatory)
  par(text(fill: soft, emph(side.signed)))
}

#let draw(row) = if row.kind == "title" {
  set par(justify: false)
  align(center)[#text(1.4em, strong(upper(row.text))) #parbreak() #row.subtitle]
} else if row.kind == "heading" {
  set par(justify: false)
  align(center, strong(upper(row.text)))
} else if row.kind == "clause" {
  clause(row)
} else if row.kind == "clauses" {
  stack(spacing: 0.8em, ..row.clauses.map(clause))
} else if row.kind == "parties" {
  grid(columns: (1fr,) * row.sides.len(), column-gutter: 8mm, ..row.sides.map(party))
} else {
  par(row.text)
}

#let term(side, row) = (row.name, row.text).map(cell => {
  set par(justify: false)
  text(lang: side.language, weight: if row.strong { "bold" } else { "regular" }, cell)
})

// Adjacent terms make one table. In two languages an empty column parts its halves.
#let terms(places) = block(above: 0.9em, below: 1em, table(
  columns: sides.map(_ => (2fr, 3fr)).intersperse(8mm).flatten(),
  stroke: (x, _) => if x != 2 { rule },
  inset: (x: 0.45em, y: 0.42em),
  ..places.map(place => sides.map(side => term(side, side.rows.at(place))).intersperse([])).flatten(),
))

#{
  let waiting = ()
  for (place, row) in sides.first().rows.enumerate() {
    if row.kind == "term" {
      waiting.push(place)
      continue
    }
    if waiting.len() > 0 {
      terms(waiting)
      waiting = ()
    }
    block(
      above: if row.kind in ("heading", "parties") { 1.5em } else { 0.8em },
      below: if row.kind == "title" { 2em } else { 0.8em },
      sticky: row.kind == "heading",
      breakable: row.kind != "parties",
      grid(
        columns: (1fr,) * sides.len(),
        column-gutter: 8mm,
        ..sides.map(side => text(lang: side.language, draw(side.rows.at(place)))),
      ),
    )
  }
}
