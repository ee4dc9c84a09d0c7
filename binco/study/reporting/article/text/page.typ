// Pandoc's template for the PDF. The text brings its own numbers for figures and tables.
#set document(title: [$title$])
#set page(paper: "a4", margin: (x: 2.2cm, y: 2.4cm), numbering: "1")
#set text(size: 10.5pt, lang: "en", region: "gb")
#set par(justify: true)
#set figure(numbering: none)
#set image(width: 100%, fit: "contain")
#show image: picture => layout(room => {
  // A tall or a narrow picture would otherwise take the whole width, and overrun the page.
  let height = measure(picture, width: room.width).height
  box(width: room.width * calc.min(1, 20cm / height, if height < 13cm { 9.5cm / height } else { 1 }), picture)
})
#show figure: set block(above: 1.4em, below: 1.4em)
#show figure.caption: words => align(left, text(size: 9pt, words))
#show heading: set block(above: 1.5em, below: 0.9em)
#show link: set text(fill: rgb("#005a8d"))
#set table(stroke: none, inset: (x: 4pt, y: 3pt))
#show table: set text(size: 8.5pt, hyphenate: false)
#show table: set par(justify: false)

#align(center, text(size: 17pt, weight: "bold", hyphenate: false, par(justify: false)[$title$]))

$body$
