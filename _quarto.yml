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
      - nbs/opening.ipynb
      - section: "1. Collapse"
        contents:
          - nbs/gravity/00_first_solver.ipynb
          - nbs/gravity/01_slice.ipynb
          - nbs/gravity/02_symbolic.ipynb
          - nbs/gravity/03_matter.ipynb
          - nbs/gravity/04_initial_data.ipynb
          - nbs/gravity/05_diagnostics.ipynb
          - nbs/gravity/06_collapse.ipynb
          - nbs/gravity/07_null.ipynb
          - nbs/gravity/08_slicing.ipynb
          - nbs/formulations/06_conformal.ipynb
          - nbs/gravity/09_critical.ipynb
      - section: "2. The quantum field"
        contents:
          - nbs/quantum/01_field.ipynb
          - nbs/quantum/02_mode_equation.ipynb
          - nbs/quantum/03_pauli_villars.ipynb
          - nbs/quantum/04_modes.ipynb
          - nbs/quantum/05_correlators.ipynb
          - nbs/quantum/06_vacuum.ipynb
          - nbs/quantum/07_states.ipynb
          - nbs/analysis/09_redshift.ipynb
          - nbs/quantum/08_backreaction.ipynb
          - nbs/quantum/09_tongues.ipynb
      - section: "3. Hawking radiation"
        contents:
          - nbs/radiation/01_why.ipynb
          - nbs/cones/01_equations.ipynb
          - nbs/cones/02_collapse.ipynb
          - nbs/radiation/04_field.ipynb
          - nbs/radiation/05_greybody.ipynb
          - nbs/radiation/06_quanta.ipynb
      - section: "4. The stress of the vacuum"
        contents:
          - nbs/stress/01_infinite.ipynb
          - nbs/stress/02_method.ipynb
          - nbs/stress/03_local.ipynb
          - nbs/stress/04_energy.ipynb
          - nbs/stress/05_unruh.ipynb
      - section: "5. Numerics"
        contents:
          - section: Grids and steps
            contents:
              - nbs/numerics/01_stencils.ipynb
              - nbs/numerics/02_sbp.ipynb
              - nbs/numerics/03_grid.ipynb
              - nbs/numerics/04_steppers.ipynb
              - nbs/numerics/05_magnus.ipynb
              - nbs/numerics/06_fitting.ipynb
              - nbs/numerics/07_rounding.ipynb
          - section: Einstein's equations
            contents:
              - nbs/formulations/01_formulation.ipynb
              - nbs/formulations/02_variables.ipynb
              - nbs/formulations/03_einstein.ipynb
              - nbs/formulations/04_boundaries.ipynb
              - nbs/formulations/05_first_order.ipynb
              - nbs/formulations/07_z4c.ipynb
              - nbs/formulations/08_z4c_boundary.ipynb
              - nbs/formulations/09_puncture.ipynb
          - section: Modes on a grid
            contents:
              - nbs/quantum/11_layout.ipynb
              - nbs/quantum/12_rescaled_layout.ipynb
              - nbs/quantum/13_radial_layout.ipynb
              - nbs/quantum/14_shifted_layout.ipynb
          - section: Schemes
            contents:
              - nbs/schemes/01_clocks.ipynb
              - nbs/schemes/02_scheme.ipynb
              - nbs/schemes/03_without_shift.ipynb
              - nbs/schemes/04_sbp2.ipynb
              - nbs/schemes/05_stretched.ipynb
              - nbs/schemes/06_high_order.ipynb
              - nbs/schemes/07_puncture.ipynb
              - nbs/schemes/08_table.ipynb
          - section: Measuring
            contents:
              - nbs/analysis/01_convergence.ipynb
              - nbs/analysis/02_two_point.ipynb
              - nbs/analysis/03_trials.ipynb
              - nbs/analysis/04_scaling.ipynb
              - nbs/analysis/05_families.ipynb
              - nbs/analysis/06_critical.ipynb
      - section: "6. Machinery (skip it)"
        contents:
          - section: Compiling and threads
            contents:
              - nbs/numerics/11_jit.ipynb
              - nbs/numerics/12_packs.ipynb
              - nbs/numerics/13_records.ipynb
              - nbs/numerics/14_team.ipynb
              - nbs/numerics/15_machine.ipynb
          - section: Kernels
            contents:
              - nbs/kernels/01_copies.ipynb
              - nbs/kernels/02_geometry.ipynb
              - nbs/kernels/03_first_order.ipynb
              - nbs/kernels/04_blocks.ipynb
              - nbs/kernels/05_rescaled_modes.ipynb
              - nbs/kernels/06_radial_modes.ipynb
              - nbs/kernels/07_z4c.ipynb
              - nbs/kernels/08_shifted_modes.ipynb
          - section: Inputs
            contents:
              - nbs/inputs/00_solvers.ipynb
              - nbs/inputs/01_values.ipynb
              - nbs/inputs/02_input_files.ipynb
              - nbs/inputs/03_profiles.ipynb
              - nbs/inputs/04_parameters.ipynb
              - nbs/inputs/05_functions.ipynb
              - nbs/inputs/06_incoming.ipynb
              - nbs/inputs/07_keywords.ipynb
              - nbs/inputs/08_noise.ipynb
              - nbs/inputs/09_tabulating.ipynb
          - section: What every solver shares
            contents:
              - nbs/harness/01_files.ipynb
              - nbs/harness/02_folder.ipynb
              - nbs/harness/03_progress.ipynb
              - nbs/harness/04_job.ipynb
          - section: Storage
            contents:
              - nbs/storage/02_results.ipynb
              - nbs/storage/03_spherico_jl.ipynb
              - nbs/storage/04_folder.ipynb
              - nbs/storage/05_checkpoints.ipynb
              - nbs/storage/06_first_tables.ipynb
          - section: Running a simulation
            contents:
              - nbs/simulation/01_spacetime.ipynb
              - nbs/simulation/02_field.ipynb
              - nbs/simulation/03_coupling.ipynb
              - nbs/simulation/04_start.ipynb
              - nbs/simulation/05_health.ipynb
              - nbs/simulation/06_roughness.ipynb
              - nbs/simulation/07_refinement.ipynb
              - nbs/simulation/08_evolution.ipynb
              - nbs/simulation/09_snapshots.ipynb
              - nbs/simulation/10_cost.ipynb
              - nbs/simulation/11_refusals.ipynb
              - nbs/simulation/12_checks.ipynb
              - nbs/simulation/13_driver.ipynb
              - nbs/simulation/14_probes.ipynb
              - nbs/simulation/15_audit.ipynb
              - nbs/simulation/16_reach.ipynb
              - nbs/simulation/17_choices.ipynb
              - nbs/simulation/20_signals.ipynb
          - section: Light cones
            contents:
              - nbs/cones/10_first_cone.ipynb
              - nbs/cones/11_first_slice.ipynb
              - nbs/cones/12_rays.ipynb
              - nbs/cones/13_spacetime.ipynb
          - section: The radiation solver
            contents:
              - nbs/radiation/14_lattice.ipynb
              - nbs/radiation/15_kernels.ipynb
              - nbs/radiation/16_propagation.ipynb
              - nbs/radiation/17_measuring.ipynb
              - nbs/radiation/20_request.ipynb
              - nbs/radiation/21_questions.ipynb
              - nbs/radiation/22_times.ipynb
              - nbs/radiation/27_power.ipynb
              - nbs/radiation/23_late.ipynb
              - nbs/radiation/24_results.ipynb
              - nbs/radiation/25_file.ipynb
              - nbs/radiation/26_driver.ipynb
          - section: Cones across the horizon
            contents:
              - nbs/cones/20_elements.ipynb
              - nbs/cones/21_cone.ipynb
              - nbs/cones/26_cone_kernel.ipynb
              - nbs/cones/22_mesh.ipynb
              - nbs/cones/23_march.ipynb
              - nbs/cones/24_fate.ipynb
              - nbs/cones/25_atlas.ipynb
          - section: The stress solver
            contents:
              - nbs/stress/09_grain.ipynb
              - nbs/stress/10_pieces.ipynb
              - nbs/stress/11_source.ipynb
              - nbs/stress/12_sylvester.ipynb
              - nbs/stress/13_stepping.ipynb
              - nbs/stress/14_coefficients.ipynb
              - nbs/stress/15_multipoles.ipynb
              - nbs/stress/16_sums.ipynb
              - nbs/stress/17_centre.ipynb
              - nbs/stress/18_assembly.ipynb
              - nbs/stress/19_solving.ipynb
              - nbs/stress/20_errors.ipynb
              - nbs/stress/08_observers.ipynb
              - nbs/stress/21_request.ipynb
              - nbs/stress/22_results.ipynb
              - nbs/stress/23_file.ipynb
              - nbs/stress/24_driver.ipynb
          - section: Plots
            contents:
              - nbs/plots/01_style.ipynb
              - nbs/plots/02_sources.ipynb
              - nbs/plots/03_fields.ipynb
              - nbs/plots/04_correlators.ipynb
              - nbs/plots/05_movies.ipynb
              - nbs/plots/06_explorer.ipynb
              - nbs/plots/07_radiation.ipynb
              - nbs/plots/08_stress.ipynb
              - nbs/analysis/07_plots.ipynb
          - section: Interface
            contents:
              - nbs/interface/01_reports.ipynb
              - nbs/interface/02_notebooks.ipynb
              - nbs/interface/03_papermill.ipynb
              - nbs/interface/04_sweeps.ipynb
              - nbs/interface/05_cli.ipynb
              - nbs/interface/06_benchmark.ipynb
              - nbs/interface/07_gallery.ipynb
              - nbs/interface/08_reference.ipynb
              - nbs/interface/09_loading.ipynb
              - nbs/interface/10_namespace.ipynb
              - nbs/interface/11_main.ipynb
              - nbs/interface/12_version.ipynb
      - section: Manual
        contents:
          - nbs/guide/00_choosing.md
          - nbs/guide/01_parameters.ipynb
          - nbs/guide/02_running.md
          - nbs/guide/hawking.md
          - nbs/guide/stress.md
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

format:
  html:
    theme: cosmo
    toc: true
    css: nbs/book.css
