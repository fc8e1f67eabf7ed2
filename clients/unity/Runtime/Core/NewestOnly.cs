using System;
using System.Threading.Tasks;

namespace Keyframed
{
    /// <summary>Runs one request at a time. One that a newer one overtakes before its turn returns null.</summary>
    class NewestOnly
    {
        int newest;
        Task running = Task.CompletedTask;

        public async Task<T> Run<T>(Func<Task<Reply<T>>> send) where T : class
        {
            int number = ++newest;
            // WhenAny waits without throwing: a failure belongs to the call that made the request.
            await Task.WhenAny(running);
            if (number != newest)
                return null;
            Task<Reply<T>> sending = send();
            running = sending;
            return (await sending).Value;
        }
    }
}
