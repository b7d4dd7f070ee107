project:
  type: website
  output-dir: _site
  render:
    - README.md
    - nbs/**/*.ipynb
    - nbs/guide/*.md

website:
  title: spherico_nb
  search: true
  page-navigation: true
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - text: Home
        href: README.md
      - nbs/index.ipynb
      - nbs/opening.ipynb
      - section: "1. Collapse"
        contents:
          - nbs/gravity/0[1-8]*
          - nbs/formulations/06_conformal.ipynb
          - nbs/gravity/09_critical.ipynb
      - section: "2. The quantum field"
        contents:
          - nbs/quantum/0*
          - nbs/analysis/09_redshift.ipynb
      - section: "3. Hawking radiation"
        contents: nbs/radiation/0*
      - section: "4. Numerics"
        contents:
          - section: Grids and steps
            contents: nbs/numerics/0*
          - section: Einstein's equations
            contents:
              - nbs/formulations/0[1-5]*
              - nbs/formulations/0[7-9]*
          - section: Modes on a grid
            contents: nbs/quantum/1*
          - section: Schemes
            contents: nbs/schemes/*
          - section: Measuring
            contents: nbs/analysis/0[1-6]*
      - section: "5. Machinery (skip it)"
        contents:
          - section: Compiling and threads
            contents: nbs/numerics/1*
          - section: Kernels
            contents: nbs/kernels/*
          - section: Inputs
            contents: nbs/inputs/*
          - section: Storage
            contents: nbs/storage/*
          - section: Running a simulation
            contents: nbs/simulation/*
          - section: The radiation solver
            contents: nbs/radiation/[12]*
          - section: Plots
            contents: nbs/analysis/0[78]*
          - section: Interface
            contents: nbs/interface/*
      - section: Manual
        contents:
          - nbs/guide/0[0-2]*
          - nbs/guide/hawking.md
          - nbs/guide/0[3-9]*
      - section: Run notebooks
        contents: nbs/runs/*

format:
  html:
    theme: cosmo
    toc: true
    css: nbs/book.css
