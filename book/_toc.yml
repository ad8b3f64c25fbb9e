format: jb-book
root: index
parts:
  - caption: The paper, reproduced
    chapters:
      - file: model
      - file: potential
      - file: algorithms
      - file: slsqp
      - file: scaling
      - file: convergence
      - file: snapshots
      - file: residuals
      - file: line_city
      - file: report
  - caption: Reference
    chapters:
      - file: api
      - file: contributing
      - file: bibliography
