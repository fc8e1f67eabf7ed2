namespace Keyframed
{
    public static class Palette
    {
        /// <summary>Red, green and blue as x, y and z: green at the start, grey at the end, red if violated.</summary>
        public static Vector ColourOf(SkillKeyframe keyframe, int count)
        {
            if (keyframe.violated != null && keyframe.violated.Length > 0)
                return new Vector(1, 0, 0);
            double share = count > 1 ? (double)keyframe.index / (count - 1) : 0;
            return new Vector(0.5 * share, 1 - 0.5 * share, 0.5 * share);
        }
    }
}
