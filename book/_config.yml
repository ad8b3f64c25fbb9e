title: The Fujita–Ogawa city
author: The foa developers
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [_build, sources, figures]

execute:
  execute_notebooks: "off" # papermill executes: see the Makefile
  stderr_output: error

parse:
  myst_enable_extensions: [amsmath, colon_fence, deflist, dollarmath]

latex:
  use_jupyterbook_latex: false # it would turn numfig back on

repository:
  url: "" # such as https://github.com/OWNER/foa: it turns on the Binder and Colab buttons
  branch: main
  path_to_book: book

bibtex_bibfiles: [references.bib]

sphinx:
  local_extensions:
    public_api: _ext
    notebooks: _ext
    equations: _ext
    live_city: _ext
    explore: _ext
  recursive_update: true
  config:
    # In full, to leave out Jupyter Book's Thebe, whose script fails on every page.
    extensions:
      - myst_nb
      - jupyter_book
      - sphinx_book_theme
      - sphinx_comments # unused, but Jupyter Book configures it
      - sphinx_copybutton
      - sphinx_design
      - sphinx_external_toc
      - sphinx.ext.autodoc
      - sphinx.ext.autosummary
      - sphinx.ext.napoleon
      - sphinxcontrib.bibtex
      - sphinx-mathjax-offline
      - public_api
      - notebooks
      - equations
      - live_city
      - explore
    language: en
    html_use_index: false
    autosummary_generate: false
    toc_object_entries_show_parents: hide
    numfig: false # "Figure 1" always means the paper's
    myst_heading_anchors: 3
    bibtex_reference_style: author_year
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_google_docstring: false
    napoleon_use_ivar: true
    napoleon_use_param: false # or parameters that share a description each repeat it
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_theme_options:
      navbar_persistent: [] # or the search box doubles and the phone menu is dead
