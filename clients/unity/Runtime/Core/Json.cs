using System;
using System.Collections;
using System.Collections.Generic;
using System.Globalization;
using System.Linq;

namespace Keyframed
{
    /// <summary>Reads replies. In Unity this is UnityJson.</summary>
    public interface IJsonReader
    {
        T Read<T>(string json);
    }

    /// <summary>
    /// A request's body. JsonUtility would write every field of a class, set or not, and the daemon refuses
    /// fields that do not belong. Numbers are the same in every culture.
    /// </summary>
    public class JsonObject : Dictionary<string, object>
    {
        public override string ToString() =>
            "{" + string.Join(",", this.Where(m => m.Value != null).Select(m => Write(m.Key) + ":" + Write(m.Value))) + "}";

        static string Write(object value)
        {
            if (value is string text)
                return "\"" + string.Concat(text.Select(Escape)) + "\"";
            if (value is bool flag)
                return flag ? "true" : "false";
            if (value is double number)
                return number.ToString("R", CultureInfo.InvariantCulture);
            if (value is Vector v)
                return new JsonObject { ["x"] = v.x, ["y"] = v.y, ["z"] = v.z }.ToString();
            if (value is Rotation r)
                return new JsonObject { ["x"] = r.x, ["y"] = r.y, ["z"] = r.z, ["w"] = r.w }.ToString();
            if (value is Placement p)
                return new JsonObject { ["position"] = p.position, ["orientation"] = p.orientation }.ToString();
            if (value is ObjectPose o)
                return new JsonObject { ["name"] = o.name, ["pose"] = o.pose }.ToString();
            if (value is IEnumerable items && !(value is JsonObject))
                return "[" + string.Join(",", items.Cast<object>().Select(Write)) + "]";
            return Convert.ToString(value, CultureInfo.InvariantCulture);
        }

        static string Escape(char c) => c < ' ' || c == '"' || c == '\\' ? "\\u" + ((int)c).ToString("x4") : c.ToString();
    }
}
