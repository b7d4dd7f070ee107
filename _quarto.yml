project:
  type: website
  output-dir: _site
  render:
    - README.md
    - CHANGELOG.md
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
      - section: The book
        contents:
          - nbs/opening.ipynb
          - section: "1. Collapse"
            contents:
              - nbs/common/gravity/00_first_solver.ipynb
              - nbs/common/gravity/01_slice.ipynb
              - nbs/common/gravity/02_symbolic.ipynb
              - nbs/common/gravity/03_matter.ipynb
              - nbs/common/gravity/04_initial_data.ipynb
              - nbs/common/gravity/05_diagnostics.ipynb
              - nbs/common/gravity/06_collapse.ipynb
              - nbs/common/gravity/07_null.ipynb
              - nbs/common/gravity/08_slicing.ipynb
              - nbs/slices/formulations/06_conformal.ipynb
              - nbs/common/gravity/09_critical.ipynb
          - section: "2. The quantum field"
            contents:
              - nbs/slices/quantum/01_field.ipynb
              - nbs/slices/quantum/02_mode_equation.ipynb
              - nbs/slices/quantum/03_pauli_villars.ipynb
              - nbs/slices/quantum/04_modes.ipynb
              - nbs/slices/quantum/05_correlators.ipynb
              - nbs/slices/quantum/06_vacuum.ipynb
              - nbs/slices/quantum/07_states.ipynb
              - nbs/slices/analysis/09_redshift.ipynb
              - nbs/slices/quantum/08_backreaction.ipynb
              - nbs/slices/quantum/09_tongues.ipynb
          - section: "3. Hawking radiation"
            contents:
              - nbs/cones/radiation/01_why.ipynb
              - nbs/cones/geometry/01_equations.ipynb
              - nbs/cones/geometry/02_collapse.ipynb
              - nbs/cones/radiation/04_field.ipynb
              - nbs/cones/radiation/05_greybody.ipynb
              - nbs/cones/radiation/06_quanta.ipynb
          - section: "4. The stress of the vacuum"
            contents:
              - nbs/cones/stress/01_infinite.ipynb
              - nbs/cones/stress/02_method.ipynb
              - nbs/cones/stress/03_local.ipynb
              - nbs/cones/stress/04_energy.ipynb
              - nbs/cones/stress/05_unruh.ipynb
          - section: "5. Across the horizon"
            contents:
              - nbs/cones/correlator/01_method.ipynb
              - nbs/cones/correlator/02_tongue.ipynb
              - nbs/cones/correlator/03_late.ipynb
          - section: "6. Evaporation"
            contents:
              - nbs/cones/evaporation/01_equations.ipynb
              - nbs/cones/evaporation/02_order.ipynb
              - nbs/cones/evaporation/03_life.ipynb
              - nbs/cones/evaporation/04_birth.ipynb
      - section: The manual
        contents:
          - nbs/guide/00_choosing.md
          - nbs/guide/01_parameters.ipynb
          - nbs/guide/02_running.md
          - nbs/guide/hawking.md
          - nbs/guide/stress.md
          - nbs/guide/correlator.md
          - nbs/guide/evaporation.md
          - nbs/guide/03_file_format.ipynb
          - nbs/guide/04_performance.md
          - nbs/guide/05_limits.md
          - nbs/guide/06_paper.md
          - nbs/guide/07_api.ipynb
          - nbs/guide/08_gallery.md
          - CHANGELOG.md
          - nbs/guide/09_developing.md
      - section: Run notebooks
        contents:
          - nbs/runs/collapse.ipynb
          - nbs/runs/hawking.ipynb
          - nbs/runs/stress.ipynb
          - nbs/runs/vacuum_correlator.ipynb
          - nbs/runs/evaporation.ipynb
          - nbs/runs/backreaction.ipynb
          - nbs/runs/constraints.ipynb
          - nbs/runs/convergence.ipynb
          - nbs/runs/correlators.ipynb
          - nbs/runs/critical_collapse.ipynb
          - nbs/runs/echoes.ipynb
          - nbs/runs/flat_modes.ipynb
          - nbs/runs/mode_convergence.ipynb
          - nbs/runs/ringdown.ipynb
          - nbs/runs/robust_stability.ipynb
          - nbs/runs/slicings.ipynb
          - nbs/runs/tongues.ipynb
          - nbs/runs/vacuum_backreaction.ipynb
      - section: The machinery
        contents:
          - section: Common to all solvers
            contents:
              - section: Grids and steps
                contents:
                  - nbs/common/numerics/03_grid.ipynb
                  - nbs/common/numerics/04_steppers.ipynb
                  - nbs/common/numerics/05_magnus.ipynb
                  - nbs/common/numerics/06_fitting.ipynb
              - section: Compiling and threads
                contents:
                  - nbs/common/numerics/11_jit.ipynb
                  - nbs/common/numerics/12_packs.ipynb
                  - nbs/common/numerics/14_team.ipynb
                  - nbs/common/numerics/15_machine.ipynb
              - section: Inputs
                contents:
                  - nbs/common/inputs/00_solvers.ipynb
                  - nbs/common/inputs/01_values.ipynb
                  - nbs/common/inputs/02_input_files.ipynb
                  - nbs/common/inputs/06_incoming.ipynb
                  - nbs/common/inputs/07_request.ipynb
                  - nbs/common/inputs/09_tabulating.ipynb
              - section: Folders and files
                contents:
                  - nbs/common/harness/01_files.ipynb
                  - nbs/common/harness/02_folder.ipynb
                  - nbs/common/harness/03_progress.ipynb
                  - nbs/common/harness/04_job.ipynb
                  - nbs/common/harness/05_results.ipynb
                  - nbs/common/harness/06_points.ipynb
          - section: Slices
            contents:
              - section: The equations on a grid
                contents:
                  - nbs/slices/formulations/01_formulation.ipynb
                  - nbs/slices/formulations/02_first_order.ipynb
                  - nbs/slices/formulations/07_z4c.ipynb
                  - nbs/slices/quantum/11_layouts.ipynb
              - section: Kernels
                contents:
                  - nbs/slices/kernels/02_geometry.ipynb
                  - nbs/slices/kernels/04_blocks.ipynb
                  - nbs/slices/kernels/05_sweeps.ipynb
              - section: Schemes
                contents:
                  - nbs/slices/schemes/00_parameters.ipynb
                  - nbs/slices/schemes/02_scheme.ipynb
                  - nbs/slices/schemes/03_without_shift.ipynb
                  - nbs/slices/schemes/07_puncture.ipynb
                  - nbs/slices/schemes/08_table.ipynb
              - section: Storage
                contents:
                  - nbs/slices/storage/02_results.ipynb
                  - nbs/slices/storage/03_spherico_jl.ipynb
                  - nbs/slices/storage/04_folder.ipynb
              - section: Running a simulation
                contents:
                  - nbs/slices/simulation/02_field.ipynb
                  - nbs/slices/simulation/03_coupling.ipynb
                  - nbs/slices/simulation/05_health.ipynb
                  - nbs/slices/simulation/08_evolution.ipynb
                  - nbs/slices/simulation/11_refusals.ipynb
                  - nbs/slices/simulation/17_choices.ipynb
                  - nbs/slices/simulation/13_driver.ipynb
              - section: Measuring
                contents:
                  - nbs/slices/analysis/01_convergence.ipynb
                  - nbs/slices/analysis/02_two_point.ipynb
                  - nbs/slices/analysis/04_scaling.ipynb
                  - nbs/slices/analysis/06_critical.ipynb
          - section: Cones
            contents:
              - section: Cones outside the horizon
                contents:
                  - nbs/cones/geometry/10_first_cone.ipynb
                  - nbs/cones/geometry/12_rays.ipynb
                  - nbs/cones/geometry/13_spacetime.ipynb
              - section: Cones across the horizon
                contents:
                  - nbs/cones/geometry/20_elements.ipynb
                  - nbs/cones/geometry/21_cone.ipynb
                  - nbs/cones/geometry/22_mesh.ipynb
                  - nbs/cones/geometry/23_march.ipynb
                  - nbs/cones/geometry/24_fate.ipynb
                  - nbs/cones/geometry/25_atlas.ipynb
                  - nbs/cones/geometry/27_background.ipynb
              - section: The radiation solver
                contents:
                  - nbs/cones/radiation/14_lattice.ipynb
                  - nbs/cones/radiation/15_kernels.ipynb
                  - nbs/cones/radiation/16_propagation.ipynb
                  - nbs/cones/radiation/17_measuring.ipynb
                  - nbs/cones/radiation/20_request.ipynb
                  - nbs/cones/radiation/21_questions.ipynb
                  - nbs/cones/radiation/27_power.ipynb
                  - nbs/cones/radiation/24_results.ipynb
                  - nbs/cones/radiation/26_driver.ipynb
              - section: The stress solver
                contents:
                  - nbs/cones/stress/09_grain.ipynb
                  - nbs/cones/stress/10_pieces.ipynb
                  - nbs/cones/stress/11_source.ipynb
                  - nbs/cones/stress/12_sylvester.ipynb
                  - nbs/cones/stress/13_stepping.ipynb
                  - nbs/cones/stress/14_coefficients.ipynb
                  - nbs/cones/stress/15_multipoles.ipynb
                  - nbs/cones/stress/16_sums.ipynb
                  - nbs/cones/stress/17_centre.ipynb
                  - nbs/cones/stress/18_assembly.ipynb
                  - nbs/cones/stress/19_solving.ipynb
                  - nbs/cones/stress/20_errors.ipynb
                  - nbs/cones/stress/08_observers.ipynb
                  - nbs/cones/stress/21_request.ipynb
                  - nbs/cones/stress/22_results.ipynb
                  - nbs/cones/stress/24_driver.ipynb
              - section: The correlator's solver
                contents:
                  - nbs/cones/correlator/10_survey.ipynb
                  - nbs/cones/correlator/11_lattice.ipynb
                  - nbs/cones/correlator/12_sweep.ipynb
                  - nbs/cones/correlator/13_geodesics.ipynb
                  - nbs/cones/correlator/14_singular.ipynb
                  - nbs/cones/correlator/15_summing.ipynb
                  - nbs/cones/correlator/16_pairs.ipynb
                  - nbs/cones/correlator/20_request.ipynb
                  - nbs/cones/correlator/21_results.ipynb
                  - nbs/cones/correlator/22_driver.ipynb
              - section: The evaporation solver
                contents:
                  - nbs/cones/evaporation/10_freezing.ipynb
                  - nbs/cones/evaporation/11_focusing.ipynb
                  - nbs/cones/evaporation/12_reduction.ipynb
                  - nbs/cones/evaporation/13_feedback.ipynb
                  - nbs/cones/evaporation/14_leaps.ipynb
                  - nbs/cones/evaporation/15_stepping.ipynb
                  - nbs/cones/evaporation/16_solving.ipynb
                  - nbs/cones/evaporation/17_joining.ipynb
                  - nbs/cones/evaporation/20_request.ipynb
                  - nbs/cones/evaporation/21_results.ipynb
                  - nbs/cones/evaporation/22_driver.ipynb
          - section: Plots
            contents:
              - nbs/plots/01_style.ipynb
              - nbs/plots/02_sources.ipynb
              - nbs/plots/03_fields.ipynb
              - nbs/plots/04_correlators.ipynb
              - nbs/plots/05_playback.ipynb
              - nbs/plots/06_maps.ipynb
              - nbs/plots/07_radiation.ipynb
              - nbs/plots/08_stress.ipynb
              - nbs/plots/09_two_point.ipynb
              - nbs/plots/10_evaporation.ipynb
          - section: Interface
            contents:
              - nbs/interface/01_reports.ipynb
              - nbs/interface/02_notebooks.ipynb
              - nbs/interface/04_sweeps.ipynb
              - nbs/interface/05_cli.ipynb
              - nbs/interface/10_namespace.ipynb
              - nbs/interface/11_main.ipynb
              - nbs/interface/12_version.ipynb

format:
  html:
    theme: cosmo
    toc: true
    css: nbs/book.css
