"""The kind `cables`: cases that cross every key of cables, and the laws of every command on them.

A new key goes into `cable_designs.py` or `cable_cases.py`, and a new law into `LAWS`.
"""

from generated import cable_commands as commands
from generated import cable_laws as laws
from generated import scripts
from generated.cable_cases import generate
from generated.trial import Law

__all__ = ["LAWS", "generate"]

LAWS = [
    Law("Z is reciprocal and passive", laws.z_is_reciprocal_and_passive),
    Law("Y is reciprocal and passive", laws.y_is_reciprocal_and_passive),
    Law("tolerances are met", laws.tolerances_are_met),
    Law("every bonding is passive", laws.every_bonding_is_passive, 0.3),
    Law("bonding is Kron's reduction", laws.bonding_is_krons_reduction),
    Law("DC gives Ohm's law", laws.dc_gives_ohms_law, 0.5),
    Law("coaxial cores have their C", laws.coaxial_cores_have_their_capacitance),
    Law("order changes nothing", laws.order_changes_nothing, 0.3),
    Law("a shift changes nothing", laws.a_shift_changes_nothing, 0.3),
    Law("mirroring changes nothing", laws.mirroring_changes_nothing, 0.3),
    Law("splitting a layer changes nothing", laws.splitting_a_layer_changes_nothing, 0.3),
    Law("fem and multipole agree", laws.field_methods_agree, 0.25),
    Law("filaments' Z is near, or warns", laws.filaments_are_near_or_warn),
    Law("filaments' Y is near, or warns", laws.y_of_filaments_is_near_or_warns, 0.4),
    Law("a formula is near, or warns", laws.formulas_are_near_or_warn),
    Law("an ideal earth is near, or warns", laws.an_ideal_earth_is_near_or_warns, 0.4),
    Law("compare trusts both field methods", laws.compare_trusts_both_field_methods, 0.15),
    Law("Python and the file agree", commands.python_and_the_file_agree, 0.15),
    Law("a section is passive, and exports", commands.a_section_is_passive_and_exports, 0.15),
    Law(
        "the line model is near, or warns",
        commands.the_line_model_is_near_the_full_wave_or_warns,
        0.15,
    ),
    Law(
        "the wired route has the averaged Z",
        commands.a_short_route_as_wired_has_the_averaged_z,
        0.4,
    ),
    Law("the load loses what Z says", commands.the_load_loses_what_z_says),
    Law("compare reads our own files", commands.compare_reads_our_own_files, 0.3),
    Law("the field's losses add up", commands.losses_add_up, 0.06),
    Law("no step outruns light", commands.no_step_outruns_light, 0.1),
    Law("wideband follows the line", commands.wideband_follows_the_line, 0.06),
    Law("layering states true errors", commands.layering_states_true_errors, 0.15),
    Law("a sweep repeats impedance", commands.a_sweep_repeats_impedance, 0.1),
    Law("a saved case loads back equal", scripts.a_saved_case_loads_back_equal),
    Law("a key sets what the file would", scripts.a_key_sets_what_the_file_would),
    Law("it can be drawn", commands.it_can_be_drawn, 0.1),
    Law("a written mesh gives the same Z", commands.a_written_mesh_gives_the_same_z, 0.06),
]
