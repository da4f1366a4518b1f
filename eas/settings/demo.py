"""The overrides that `eas demo` makes itself. They are no what-if of the user's."""

# The demo's run file also serves `eas floors`. `eas demo` computes no floor, so it takes back the keys that
# only floors read ({} does that), and states the adder that two units would borrow. No figure changes.
FIRST_RUN: dict[str, object] = {
    "floors": {},
    "types.generation_backed_demand.ucap_factor": {},
    **{f"types.coal.{name}_lb_per_mmbtu": 0 for name in ("nox", "so2")},  # their allowances cost $0
    **{f"types.{name}.offer_adder": 0.1 for name in ("combined_cycle", "coal")},
}
# If the user sets a key under one of these, the run file is run as it stands.
BEARS_ON_FIRST_RUN = ("delivery_year", "rules", "fleet", "floors", "types", "seller", "resource", "emissions")
