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

bibtex_bibfiles: [references.bib]

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_proof
    - sphinx-mathjax-offline
  local_extensions:
    public_api: _ext
  recursive_update: true
  config:
    language: en
    numfig: false # "Figure 1" always means the paper's
    myst_heading_anchors: 3
    bibtex_reference_style: author_year
    autodoc_member_order: bysource
    autodoc_typehints: none
    napoleon_use_ivar: true
    nb_render_markdown_format: myst
    nb_merge_streams: true
    nb_code_prompt_show: Show the code
    nb_code_prompt_hide: Hide the code
    html_theme_options:
      navbar_persistent: [] # or the search box doubles and the phone menu is dead
