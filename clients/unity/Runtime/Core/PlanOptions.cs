namespace Keyframed
{
    /// <summary>How to plan a skill. What is left null has the daemon's default.</summary>
    public class PlanOptions
    {
        /// <summary>"fastest", or "demonstrated" for the timing and the pauses of the demonstrations.</summary>
        public string Pace { get; set; }

        /// <summary>Only this one of the demonstrated ways.</summary>
        public string Branch { get; set; }

        public int? FirstKeyframe { get; set; }

        public int? LastKeyframe { get; set; }

        /// <summary>Moves obstacles, and what is anchored to them, for this plan only.</summary>
        public ObjectPose[] ObjectPoses { get; set; }

        /// <summary>Where the tip must end.</summary>
        public Placement? Goal { get; set; }

        /// <summary>Another arm than the one that the skill was shown on.</summary>
        public string Robot { get; set; }
    }
}
