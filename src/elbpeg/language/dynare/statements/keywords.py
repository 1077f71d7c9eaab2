"""Dynare's commands, and MATLAB's functions, by what they can do to a model."""


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


DECLARATIONS = _words(
    "var varexo varexo_det parameters model_local_variable trend_var log_trend_var"
)

STRUCTURE = DECLARATIONS | _words(
    """model model_replace model_remove model_options var_remove change_type
    predetermined_variables external_function steady_state_model occbin_constraints"""
)
"""What holds for the whole file, wherever it stands."""

COMPUTING = _words(
    """stoch_simul simul estimation perfect_foresight_setup perfect_foresight_solver
    perfect_foresight_with_expectation_errors_setup perfect_foresight_with_expectation_errors_solver
    extended_path occbin_setup occbin_solver osr identification dynare_sensitivity sensitivity
    method_of_moments calib_smoother forecast conditional_forecast shock_decomposition
    realtime_shock_decomposition initial_condition_decomposition prior_function posterior_function
    bvar_density bvar_forecast bvar_irf sbvar ms_estimation ms_simulation ms_compute_mdd
    ms_compute_probabilities ms_irf ms_forecast ms_variance_decomposition"""
)
"""The first of these fixes the parameters that are read."""

STEADY = _words("steady check resid model_diagnostics")
"""These may compute the steady state, and so run `steady_state_model`."""

OPTIMAL_POLICY = _words("ramsey_model ramsey_policy discretionary_policy")

BLOCKS = _words(
    """model model_replace steady_state_model occbin_constraints initval endval histval shocks
    mshocks heteroskedastic_shocks homotopy_setup estimated_params estimated_params_init
    estimated_params_bounds estimated_params_remove observation_trends deterministic_trends
    optim_weights osr_params_bounds ramsey_constraints conditional_forecast_paths
    filter_initial_state shock_groups init2shocks irf_calibration moment_calibration
    matched_moments matched_irfs matched_irfs_weights svar_identification epilogue generate_irfs
    pac_target_info shock_paths perfect_foresight_controlled_paths"""
)

COMMANDS = (STRUCTURE | COMPUTING | STEADY | OPTIMAL_POLICY | BLOCKS) | _words(
    """varobs varexobs periods dsample unit_root_vars planner_objective evaluate_planner_objective
    osr_params model_info model_comparison rplot dynatype dynasave set_dynare_seed set_time
    save_params_and_steady_state load_params_and_steady_state initval_file histval_file
    smoother2histval write_latex_original_model write_latex_dynamic_model write_latex_static_model
    write_latex_steady_state_model write_latex_definitions write_latex_parameter_table
    write_latex_prior_table collect_latex_files print_bytecode_dynamic_model
    print_bytecode_static_model occbin_graph occbin_write_regimes plot_shock_decomposition
    squeeze_shock_decomposition plot_conditional_forecast markov_switching svar compilation_setup
    var_model trend_component_model var_expectation_model pac_model"""
)

COMMANDS_BEFORE = {"data": r"\s*\(\s*\w+\s*=", "priors": r"\s*;"}
"""A command and a block, but only before such text: MATLAB's variables often have these names."""

MATLAB_COMPUTING = COMPUTING | _words("resol dynare_estimation")

MATLAB_HARMLESS = (
    _words(
        """addpath axis bar beep box cd clc clear clearvars clf close colormap diary disp display
        drawnow figure fclose format fprintf global grid hold legend line mkdir more orient path
        pause pkg plot print printf randn rand rng rmpath save saveas set sprintf subplot tic title
        toc warning xlabel xlim ylabel ylim assert dbstop delete keyboard who whos
        copyfile movefile dir ls pwd type echo rehash fopen fwrite fflush csvwrite dlmwrite xlswrite
        writecell writematrix writetable exportgraphics savefig area contour fill hist histogram
        loglog mesh nexttile plot3 scatter semilogx semilogy sgtitle stairs stem suptitle surf text
        tiledlayout xline xticks yline yticks yyaxis dynare_version generate_trace_plots trace_plot
        mh_autocorrelation_function set_dynare_threads"""
    )
    | COMMANDS
) - {"load_params_and_steady_state"}
"""As a statement, these set nothing that a model could go on to use."""

MATLAB_OPAQUE = _words(
    """eval evalc evalin assignin feval run source dynare str2func builtin
    set_param_value set_all_parameters set_parameters load_params_and_steady_state"""
)
"""These may set anything, even from inside an expression."""
