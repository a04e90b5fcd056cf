// A receipt or a deal's report: one column for each language, block beside block. documents.py supplies the data.
#let sides = json(bytes(sys.inputs.data))
#let (blue, soft) = (rgb("285e94"), rgb("5b6472"))

// A hash or a long code has no spaces to break at. In a box, it breaks without gaining a character.
#show regex("[^\s]{33,}"): found => found.text.clusters().chunks(16).map(part => box(part.join())).join()

#set document(title: sides.first().title, date: none)
#set text(font: "Libertinus Serif", size: if sides.len() > 1 { 10pt } else { 11pt }, hyphenate: false)
#set par(spacing: 0.75em, leading: 0.55em)
#set page(paper: "a4", margin: (x: 20mm, y: 20mm), footer: context text(8pt, fill: soft, grid(
  columns: (1fr, auto),
  sides.first().subtitle,
  [#here().page() / #counter(page).final().first()],
)))

#let each(draw) = sides.map(side => text(lang: side.language, draw(side)))

#grid(
  columns: (1fr,) * sides.len(),
  column-gutter: 10mm,
  row-gutter: 7mm,
  ..each(side => [#text(17pt, weight: "bold", fill: blue, side.title) #parbreak() #side.subtitle]),
  ..range(sides.first().blocks.len()).map(place => each(side => {
    let (heading, lines) = side.blocks.at(place)
    block(sticky: true, text(1.1em, weight: "bold", fill: blue, heading))
    for line in lines { par(line) }
  })).flatten(),
)
