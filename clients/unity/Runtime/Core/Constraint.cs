namespace Keyframed
{
    /// <summary>
    /// A constraint to preview or save, in the robot's frame. Any other field or type of the API is set by its
    /// name: constraint["frame"] = "gripper".
    /// </summary>
    public class Constraint : JsonObject
    {
        public Constraint(string id, string type)
        {
            this["id"] = id;
            this["type"] = type;
        }

        public string Id => (string)this["id"];

        public static Constraint Height(string id, bool above, double height) =>
            new Constraint(id, "height") { ["direction"] = above ? "above" : "below", ["height"] = height };

        public static Constraint OverUnder(string id, bool over, Vector position, double radius) =>
            new Constraint(id, "over_under") { ["direction"] = over ? "over" : "under", ["position"] = position, ["radius"] = radius };

        public static Constraint Upright(string id, Vector axis, double maxAngle) =>
            new Constraint(id, "upright") { ["axis"] = axis, ["max_angle"] = maxAngle };

        public static Constraint Orientation(string id, Rotation orientation, Vector maxAngles) =>
            new Constraint(id, "orientation") { ["orientation"] = orientation, ["max_angles"] = maxAngles };
    }
}
