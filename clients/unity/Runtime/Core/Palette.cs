using System;

namespace Keyframed
{
    public static class Palette
    {
        /// <summary>Red, green and blue as x, y and z: green at the start, grey at the end, red if violated, and else blue if pinned between the ends.</summary>
        public static Vector ColourOf(SkillKeyframe keyframe, int count)
        {
            if (keyframe.violated != null && keyframe.violated.Length > 0)
                return new Vector(1, 0, 0);
            if (keyframe.pinned && keyframe.index > 0 && keyframe.index < count - 1)
                return new Vector(0, 0.4, 1);
            double share = count > 1 ? (double)keyframe.index / (count - 1) : 0;
            return new Vector(0.5 * share, 1 - 0.5 * share, 0.5 * share);
        }

        /// <summary>White while the robot is on its target, and red from 5 cm or 20 degrees off, or when touched.</summary>
        public static Vector TintOf(TeleopStep step)
        {
            double off = step.touching.Length > 0 ? 1 : Math.Min(Math.Max(step.position_error / 0.05, step.angle_error / 0.35), 1);
            return new Vector(1, 1 - off, 1 - off);
        }
    }
}
