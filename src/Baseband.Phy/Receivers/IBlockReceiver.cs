namespace Baseband.Phy;

/// <summary>
/// Solves one instance of Y = HX + W for the active users, their channels and their packets (Iimori et al., "Grant-Free Access via
/// Bilinear Inference for Cell-Free MIMO with Low-Coherent Pilots").
/// </summary>
/// <remarks>A receiver owns its workspace, so each thread has its own. No state passes from one block to the next.</remarks>
public interface IBlockReceiver
{
    /// <summary>Overwrites <paramref name="result"/> with what the block holds.</summary>
    void Receive(BlockJob job, BlockResult result);
}
