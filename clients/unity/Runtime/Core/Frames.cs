namespace Keyframed
{
    /// <summary>
    /// Between the robot's right-handed frame (x forward, y left, z up) and a left-handed anchor that sits on the
    /// robot's root link (x right, y up, z forward). The change of hand reverses every turn.
    /// </summary>
    public static class Frames
    {
        public static Vector ToAnchor(Vector v) => new Vector(-v.y, v.z, v.x);

        public static Vector ToRobot(Vector v) => new Vector(v.z, -v.x, v.y);

        public static Rotation ToAnchor(Rotation r) => new Rotation(r.y, -r.z, -r.x, r.w);

        public static Rotation ToRobot(Rotation r) => new Rotation(-r.z, r.x, -r.y, r.w);
    }
}
