format: jb-book
root: index
parts:
  - caption: The paper, reproduced
    chapters:
      - file: model
  - caption: Reference
    chapters:
      - file: api
      - file: contributing
      - file: bibliography
