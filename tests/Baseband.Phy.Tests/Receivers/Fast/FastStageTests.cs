using Baseband.Numerics;

namespace Baseband.Phy.Tests;

public sealed class FastStageTests128() : FastStageTests(new StageChecks<Lanes128>());

public sealed class FastStageTests256() : FastStageTests(new StageChecks<Lanes256>());

public sealed class FastStageTests512() : FastStageTests(new StageChecks<Lanes512>());

/// <summary>Each stage of the fast receiver apart, against the equations of docs/fast-receiver.md in double precision.</summary>
public abstract class FastStageTests
{
    private readonly IStageChecks checks;

    private protected FastStageTests(IStageChecks checks) => this.checks = checks;

    [Fact]
    public void Links_are_picked_as_a_plain_search_picks_them() => checks.Links();

    [Fact]
    public void The_residual_stays_the_samples_less_the_model() => checks.Residual();

    [Fact]
    public void Sweeps_over_the_pilots_solve_the_ridge_regression_with_its_leverage() => checks.Pilots();

    [Fact]
    public void Activity_is_the_likelihood_ratio() => checks.Activity();

    [Fact]
    public void Nulling_nears_the_lmmse_gain() => checks.Nulling();

    [Fact]
    public void The_span_holds_the_rows_that_were_sent() => checks.Span();

    [Fact]
    public void The_offset_search_finds_the_nearest_ramp() => checks.Offsets();

    [Fact]
    public void A_slot_goes_to_the_user_whose_pilot_it_shows() => checks.Identity();

    [Fact]
    public void Untangling_is_the_regression_on_the_leaks_and_ends_at_the_symbols() => checks.Leaks();
}

internal interface IStageChecks
{
    void Links();

    void Residual();

    void Pilots();

    void Activity();

    void Nulling();

    void Span();

    void Offsets();

    void Identity();

    void Leaks();
}
