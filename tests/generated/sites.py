"""The kind `sites`: cases that cross every key of buried networks, and the laws of their commands.

A new key goes into `site_cases.py`, and a new law into `LAWS`.
"""

from generated import scripts
from generated import site_commands as commands
from generated import site_laws as laws
from generated.site_cases import generate
from generated.trial import Law

__all__ = ["LAWS", "generate"]

LAWS = [
    Law("current is conserved and passive", laws.current_is_conserved_and_passive),
    Law("the verdict is complete", laws.the_verdict_is_complete),
    Law("the estimate holds", laws.the_estimate_holds, 0.25),
    Law("DC voltages match brute force", laws.voltages_match_brute_force, 0.35),
    Law("AC voltages match brute force", laws.ac_voltages_match_brute_force, 0.03),
    Law("the AC verdict is complete", laws.the_ac_verdict_is_complete_and_passive, 0.12),
    Law("the finite elements agree", laws.the_finite_elements_agree, 0.03),
    Law("turning volumes changes nothing", laws.turning_volumes_changes_nothing, 0.01),
    Law("order and place change nothing", laws.order_and_place_change_nothing, 0.2),
    Law("splitting changes nothing", laws.splitting_changes_nothing, 0.15),
    Law("it is linear", laws.it_is_linear, 0.08),
    Law("it is reciprocal", laws.it_is_reciprocal, 0.12),
    Law("a low frequency gives DC", laws.a_low_frequency_gives_dc, 0.06),
    Law("commands open with the verdict", commands.every_command_opens_with_the_verdict, 0.05),
    Law("every format is written", commands.every_format_is_written, 0.04),
    Law("a stored result is the same", commands.a_stored_result_is_the_same, 0.05),
    Law("a table gives the same site", commands.a_table_gives_the_same_site, 0.08),
    Law("a saved case loads back equal", scripts.a_saved_case_loads_back_equal),
    Law("a key sets what the file would", scripts.a_key_sets_what_the_file_would),
]
