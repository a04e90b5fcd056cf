// The layout of content.Document; pdf.py supplies the data.
#let data = json(bytes(sys.inputs.data))
#let (blue, soft, pale) = (rgb("285e94"), rgb("5b6472"), rgb("f0f5fa"))

// A long code has no spaces to break at, and would push its table off the page. A seal fits, and must copy clean.
#let breakable(words) = if words.len() <= 20 or words.contains(regex("^[0-9a-f]{64}$")) { words } else {
  words.replace(regex("[^ \u{a0}]{21,}"), found => found.text.clusters().chunks(10).map(array.join).join("\u{200b}"))
}

#set document(title: data.title, date: none)
#set text(font: "Libertinus Serif", size: 9pt, lang: data.language, number-width: "tabular", hyphenate: false)
#set page(
  paper: "a4",
  flipped: not data.upright,
  margin: (x: 15mm, top: 15mm, bottom: 15mm),
  header: context if here().page() > 1 { text(8pt, fill: soft, data.title) },
  footer: context text(8pt, fill: soft, grid(
    columns: (1fr, auto),
    data.footer,
    [#data.page #here().page() #data.of #counter(page).final().first()],
  )),
)

#block(below: 9pt, text(17pt, weight: "bold", fill: blue, breakable(data.title)))
#block(text(11pt, breakable(data.subtitle)))

#if data.sides.len() > 0 {
  block(width: 100%, stroke: (top: 0.6pt + blue), inset: (top: 7pt), grid(
    columns: (1fr, 1fr),
    column-gutter: 18pt,
    ..data.sides.map(side => {
      block(below: 5pt, text(8pt, fill: soft, side.role))
      block(below: 5pt, text(10.5pt, weight: "bold", breakable(side.name)))
      for line in side.details { block(above: 4pt, below: 0pt, breakable(line)) }
    }),
  ))
}

#if data.figures.len() > 0 {
  block(width: 100%, fill: pale, inset: 9pt, radius: 3pt, grid(
    columns: (auto,) * data.figures.len(),
    column-gutter: 1fr,
    row-gutter: 6pt,
    ..data.figures.map(figure => text(fill: soft, figure.first())),
    ..data.figures.map(figure => text(12pt, weight: "bold", figure.last())),
  ))
}

#if data.warnings.len() > 0 {
  block(width: 100%, fill: rgb("fffaeb"), stroke: (left: 2pt + rgb("854d0e")), inset: 7pt, {
    for warning in data.warnings { block(above: 5pt, below: 5pt, breakable(warning)) }
  })
}

#let tabled(section) = {
  let (width, rows) = (section.headings.len(), calc.quo(section.cells.len(), section.headings.len()))
  // A short table stays on one page.
  block(breakable: rows > 8, above: 11pt, width: 100%, table(
    columns: (auto,) * width,
    column-gutter: 1fr,
    align: (x, y) => (if section.numeric.at(x) { right } else { left }) + (if y == 1 { bottom } else { top }),
    inset: (x, y) => (left: if x == 0 { 0pt } else { 4pt }, right: if x == width - 1 { 0pt } else { 4pt }, y: 3.2pt),
    stroke: none,
    table.header(
      table.cell(colspan: width, align: left, inset: (x: 0pt, bottom: 5pt), text(11pt, weight: "bold", fill: blue, section.title)),
      ..section.headings.map(title => text(8pt, fill: soft, title)),
      table.hline(stroke: 0.6pt + blue),
    ),
    ..range(3, rows + 2).map(y => table.hline(y: y, stroke: 0.3pt + luma(222))),
    ..section.cells.map(breakable),
    table.hline(stroke: 0.6pt + blue),
    ..section.total.map(strong),
  ))
}

#let plotted(plot) = block(width: 100%, above: 10pt, breakable: false, inset: (left: 8mm, right: 7mm), layout(size => {
  let (width, height) = (size.width, 52mm)
  let at(point) = (point.at(0) * width, point.at(1) * height)
  set text(7pt, fill: soft)
  box(width: width, height: height + 5mm, {
    for (y, name) in plot.levels {
      place(dy: y * height, line(length: width, stroke: 0.3pt + luma(222)))
      place(dx: -11mm, dy: y * height - 2.5pt, box(width: 10mm, align(right, name)))
    }
    for (x, name) in plot.labels { place(dx: x * width - 10mm, dy: height + 2mm, box(width: 20mm, align(center, name))) }
    for trace in plot.traces {
      let (colour, points) = (rgb(trace.colour), trace.points.map(at))
      if trace.dots {
        for (x, y) in points { place(dx: x - 1.5pt, dy: y - 1.5pt, circle(radius: 1.5pt, fill: colour)) }
      } else {
        let stroke = (paint: colour, thickness: if trace.thin { 0.3pt } else { 1pt }, join: "round")
        place(curve(stroke: stroke, curve.move(points.first()), ..points.map(curve.line)))
      }
    }
  })
  align(center, plot.traces.map(trace => (trace.name, trace.colour)).dedup().map(((name, colour)) => {
    box(square(size: 5pt, fill: rgb(colour))) + h(3pt) + name
  }).join(h(12pt)))
}))

#for section in data.sections { tabled(section) }

#for chapter in data.chapters {
  block(above: 16pt, breakable: false, {
    block(text(13pt, weight: "bold", fill: blue, chapter.title))
    for paragraph in chapter.paragraphs { block(above: 7pt, text(10pt, paragraph)) }
    if chapter.plot != none { plotted(chapter.plot) }
  })
  for section in chapter.sections { tabled(section) }
}

#block(above: 12pt, breakable: false, {
  set text(8pt, fill: soft)
  if data.notes.len() > 0 { text(weight: "bold", data.notes_title) }
  for note in data.notes { block(above: 5pt, below: 0pt, note) }
})

#if data.sides.any(side => side.signatories.len() > 0) {
  block(above: 18pt, breakable: false, grid(
    columns: (1fr, 1fr),
    column-gutter: 18pt,
    ..data.sides.map(side => if side.signatories.len() > 0 {
      block(below: 0pt, text(8pt, fill: soft, side.role))
      for (post, person) in side.signatories {
        block(above: 14pt, grid(
          columns: (1fr, 28mm, 1fr),
          column-gutter: 6pt,
          align: bottom,
          breakable(post), line(length: 100%, stroke: 0.4pt), breakable(person),
        ))
      }
    }),
  ))
}
