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
      - section: Manual
        contents: nbs/guide/*
      - section: "1. Numerics"
        contents: nbs/numerics/*
      - section: "2. Gravity"
        contents: nbs/gravity/*
      - section: "3. The quantum field"
        contents: nbs/quantum/*
      - section: Formulations
        contents: nbs/formulations/*
      - section: Schemes
        contents: nbs/schemes/*
      - section: Kernels
        contents: nbs/kernels/*
      - section: Inputs
        contents: nbs/inputs/*
      - section: Storage
        contents: nbs/storage/*
      - section: "4. Simulation"
        contents: nbs/simulation/*
      - section: "5. Analysis"
        contents: nbs/analysis/*
      - section: "6. Interface"
        contents: nbs/interface/*
      - section: Run notebooks
        contents: nbs/runs/*

format:
  html:
    theme: cosmo
    toc: true
