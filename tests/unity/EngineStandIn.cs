// The few parts of UnityEngine that the package uses, so that Mono can compile and run it. It is not Unity.
using System;
using System.Collections.Generic;
using System.Reflection;
using System.Web.Script.Serialization;

namespace UnityEngine
{
    public static class JsonUtility
    {
        public static T FromJson<T>(string json) =>
            (T)Convert(new JavaScriptSerializer { MaxJsonLength = int.MaxValue }.DeserializeObject(json), typeof(T));

        // By JsonUtility's rules: public fields of serializable types, by their exact names, and nothing else.
        static object Convert(object value, Type type)
        {
            if (type.IsArray)
                return ConvertItems((object[])value, type.GetElementType());
            if (!(value is IDictionary<string, object> members))
                return System.Convert.ChangeType(value, type, System.Globalization.CultureInfo.InvariantCulture);
            object made = type.IsSerializable ? Activator.CreateInstance(type) : throw new ArgumentException(type + " is not serializable");
            foreach (FieldInfo field in type.GetFields())
                if (members.TryGetValue(field.Name, out object member))
                    field.SetValue(made, Convert(member, field.FieldType));
            return made;
        }

        static Array ConvertItems(object[] items, Type type)
        {
            Array array = Array.CreateInstance(type, items.Length);
            for (int i = 0; i < items.Length; i++)
                array.SetValue(Convert(items[i], type), i);
            return array;
        }
    }

    public struct Vector3
    {
        public float x, y, z;
        public Vector3(float x, float y, float z) { this.x = x; this.y = y; this.z = z; }
    }

    public struct Quaternion
    {
        public float x, y, z, w;
        public Quaternion(float x, float y, float z, float w) { this.x = x; this.y = y; this.z = z; this.w = w; }
        public static Quaternion Inverse(Quaternion q) => new Quaternion(-q.x, -q.y, -q.z, q.w);
        public static Quaternion operator *(Quaternion a, Quaternion b) => new Quaternion(
            a.w * b.x + a.x * b.w + a.y * b.z - a.z * b.y, a.w * b.y + a.y * b.w + a.z * b.x - a.x * b.z,
            a.w * b.z + a.z * b.w + a.x * b.y - a.y * b.x, a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z);
    }

    public struct Color
    {
        public float r, g, b;
        public Color(float r, float g, float b) { this.r = r; this.g = g; this.b = b; }
    }

    public class Material { public Color color; }

    public class Renderer { public Material material = new Material(); }

    public class Transform
    {
        public Vector3 localPosition;
        public Quaternion localRotation;
        public Vector3 position;
        public Quaternion rotation = new Quaternion(0, 0, 0, 1);

        // The anchor is at the origin.
        public Vector3 InverseTransformPoint(Vector3 point) => point;

        public List<GameObject> children = new List<GameObject>();
    }

    public class GameObject
    {
        public Transform transform = new Transform();
        public Renderer renderer = new Renderer();
        public bool activeSelf;
        public void SetActive(bool active) => activeSelf = active;
        public T[] GetComponentsInChildren<T>() => new[] { (T)(object)renderer };
    }

    public class MonoBehaviour
    {
        public Transform transform = new Transform();

        public static GameObject Instantiate(GameObject original, Transform parent)
        {
            parent.children.Add(new GameObject());
            return parent.children[parent.children.Count - 1];
        }
    }

    public static class Time { public static double realtimeSinceStartupAsDouble; }

    namespace Events
    {
        public class UnityEvent<T>
        {
            event Action<T> Listeners;
            public void AddListener(Action<T> listener) => Listeners += listener;
            public void Invoke(T value) => Listeners?.Invoke(value);
        }
    }

    public class TooltipAttribute : Attribute { public TooltipAttribute(string text) { } }

    public static class Debug { public static void LogWarning(string text) => Console.Error.WriteLine(text); }
}
